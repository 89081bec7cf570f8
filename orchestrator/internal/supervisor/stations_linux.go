package supervisor

func (l *lab) serveStations() error { return nil }
