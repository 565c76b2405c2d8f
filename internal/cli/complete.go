package cli

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

const namesAnnotation = "names"

// Suggest gives the names that a flag takes in place of a file.
func Suggest(flags *pflag.FlagSet, name string, names []string) {
	_ = flags.SetAnnotation(name, namesAnnotation, names) // The flag exists.
}

// addCompletion adds the command that prints the shells' scripts, and has them offer the
// values that each flag's placeholder lists.
func addCompletion(root *cobra.Command) {
	root.InitDefaultCompletionCmd()
	eachCommand(root, func(cmd *cobra.Command) {
		if cmd.Name() == "completion" {
			cmd.Example = fmt.Sprintf("  source <(%s completion bash)", root.Name())
		} else if cmd.HasParent() && cmd.Parent().Name() == "completion" {
			cmd.Example = fmt.Sprintf("  %s > %s.%s", cmd.CommandPath(), root.Name(), cmd.Name())
		}
		cmd.Flags().VisitAll(func(flag *pflag.Flag) {
			placeholder, _, _ := strings.Cut(strings.TrimPrefix(flag.Usage, "`"), "` ")
			choices := flag.Annotations[namesAnnotation]
			if strings.HasPrefix(flag.Usage, "`") && placeholder == strings.ToLower(placeholder) {
				choices = strings.Split(placeholder, "|")
			}
			if len(choices) > 0 {
				_ = cmd.RegisterFlagCompletionFunc(flag.Name, offer(choices)) // The flag exists.
			}
		})
	})
}

// offer leaves it to the shell to offer files where no choice fits.
func offer(choices []string) cobra.CompletionFunc {
	return func(_ *cobra.Command, _ []string, typed string) ([]cobra.Completion, cobra.ShellCompDirective) {
		return slices.DeleteFunc(slices.Clone(choices), func(choice string) bool { return !strings.HasPrefix(choice, typed) }), cobra.ShellCompDirectiveDefault
	}
}

func eachCommand(cmd *cobra.Command, visit func(*cobra.Command)) {
	visit(cmd)
	for _, sub := range cmd.Commands() {
		eachCommand(sub, visit)
	}
}
