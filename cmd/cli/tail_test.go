package cli

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sower/sower/handlers/event"
)

func TestDecisionTable(t *testing.T) {
	var out strings.Builder
	show := decisionTable(&out)
	for _, record := range []string{
		`{"type":"seed","id":"spring/1","campaign":"spring","node":"ann\n\u001b[2J","cost":1.25,"gain":412.5,"budget_left":98.75}`,
		`{"type":"link","id":"boost/1","campaign":"boost","from":"Zoë","to":"dee","p":0.21,"gain":3.9}`,
		`{"type":"done","id":"spring/2","campaign":"spring","reason":"stopped","spent":1.25,"activated":7}`,
		`{"type":"status","id":"q2","nodes":3,"edges":2}`,
	} {
		var d event.Decision
		require.NoError(t, d.UnmarshalJSON([]byte(record)))
		require.NoError(t, show(d, []byte(record)))
	}
	require.Equal(t, `ID                 TYPE          REACH     COST       LEFT  WHAT
spring/1           seed          412.5     1.25      98.75  "ann\n\x1b[2J"
boost/1            link            3.9                      Zoë -> dee
spring/2           done                                     stopped; spent 1.25, activated 7
q2                 status                                   3 nodes, 2 edges
`, out.String())
}
