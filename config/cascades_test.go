package config

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestCascadesAreChecked(t *testing.T) {
	for want, environ := range map[string][]string{
		"cascades.samples is 0":        {"SOWER_CASCADES_SAMPLES=0"},
		"cascades.learn_prior is 0":    {"SOWER_CASCADES_LEARN_PRIOR=0"},
		"not linear-threshold weights": {"SOWER_CASCADES_LEARN=true", "SOWER_MODEL=lt"},
	} {
		_, _, err := Load("", environ, nil)
		require.ErrorContains(t, err, want)
	}
}
