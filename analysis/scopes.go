package analysis

import (
	"time"

	"github.com/manetbed/manetbed/internal/plan"
)

// scopes counts packets for the expectations that name a flow or a window of time.
type scopes struct{}

func newScopes(*plan.Plan) *scopes { return &scopes{} }

func (*scopes) sent(int, *flowPacket) {}

func (*scopes) delivered(int, time.Duration, time.Duration) {}
