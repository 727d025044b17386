package cli

import (
	"cmp"
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"
)

const module = "github.com/sower/sower"

// release is set by the linker for a release archive.
var release string

func versionCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "version",
		Short:   "Print sower's version",
		Example: "  sower version",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			_, err := fmt.Fprintln(cmd.OutOrStdout(), "sower", version())
			return err
		},
	}
}

// version is the release's, or else the module's as the go command recorded it, from a tag or a commit.
func version() string {
	found := "(devel)"
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, m := range append(info.Deps, &info.Main) {
			if m.Path == module && m.Version != "" {
				found = m.Version
			}
		}
	}
	return fmt.Sprintf("%s %s %s/%s", cmp.Or(release, found), runtime.Version(), runtime.GOOS, runtime.GOARCH)
}
