// Sower chooses whom to seed in a network so that a campaign spreads furthest.
// Run "sower help" for its commands.
package main

import "github.com/sower/sower/cmd/cli"

func main() { cli.Main() }
