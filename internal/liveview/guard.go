package liveview

import (
	"crypto/subtle"
	"net"
	"net/http"
	"net/url"
	"strings"
)

// handler has all that can be asked for.
func (v *View) handler() http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /{$}", v.servePage)
	mux.HandleFunc("GET /frames", v.serveFrames)
	mux.HandleFunc("POST /act", v.serveAct)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		for name, value := range map[string]string{
			"Cache-Control": "no-store", "Referrer-Policy": "no-referrer", "X-Content-Type-Options": "nosniff",
			"Content-Security-Policy": "frame-ancestors 'none'", "Cross-Origin-Resource-Policy": "same-origin",
		} {
			w.Header().Set(name, value)
		}
		if reason := v.refusal(r); reason != "" {
			w.Header().Set("Connection", "close")
			http.Error(w, reason, http.StatusForbidden)
			return
		}
		mux.ServeHTTP(w, r)
	})
}

// refusal says why a request gets no answer, if so.
func (v *View) refusal(r *http.Request) string {
	origins := r.Header.Values("Origin")
	switch {
	case !v.isOwnHost(r):
		return "the live view does not answer to this host name; use the URL that manetbed printed"
	case len(origins) > 1, len(origins) == 1 && !strings.EqualFold(origins[0], "http://"+r.Host):
		return "the live view answers only its own page"
	case subtle.ConstantTimeCompare([]byte(r.URL.Query().Get("token")), []byte(v.access.Token)) != 1:
		return "the token is missing or wrong; use the whole URL that manetbed printed"
	}
	return ""
}

// isOwnHost keeps out a site that has pointed its own name at this machine. The port is not compared,
// since a tunnel may change it.
func (v *View) isOwnHost(r *http.Request) bool {
	host := (&url.URL{Host: r.Host}).Hostname()
	if strings.EqualFold(host, v.access.Host) || strings.EqualFold(host, "localhost") {
		return true
	}
	ip := net.ParseIP(host)
	reached, _ := r.Context().Value(http.LocalAddrContextKey).(*net.TCPAddr)
	return ip != nil && (ip.IsLoopback() || reached != nil && ip.Equal(reached.IP))
}
