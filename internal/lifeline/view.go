package lifeline

import (
	"context"

	"github.com/manetbed/manetbed/internal/liveview"
)

type viewKey struct{}

// WithView asks orchestrator.Run for a live view, which its public options do not offer.
func WithView(ctx context.Context, socket *liveview.Socket) context.Context {
	return context.WithValue(ctx, viewKey{}, socket)
}

// ViewOf is the socket that WithView was given, or nil.
func ViewOf(ctx context.Context) *liveview.Socket {
	socket, _ := ctx.Value(viewKey{}).(*liveview.Socket)
	return socket
}
