package pipeline

import (
	"go.uber.org/fx"

	"github.com/sower/sower/handlers/adaptive"
	"github.com/sower/sower/handlers/oneshot"
	"github.com/sower/sower/handlers/probe"
	"github.com/sower/sower/handlers/twostage"
)

// builtin lists the plugins that every engine has.
var builtin = fx.Options(
	adaptive.Module,
	oneshot.Module,
	probe.Module,
	twostage.Module,
)
