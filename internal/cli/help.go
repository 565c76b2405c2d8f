package cli

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

const (
	topicAnnotation = "topic"
	// nameWidth is the room for a flag or a command, to the left of its help.
	nameWidth = 20
)

// Topic puts all flags that have no topic yet under a heading of the help.
func Topic(flags *pflag.FlagSet, title string) {
	flags.SortFlags = false
	flags.VisitAll(func(flag *pflag.Flag) {
		if flag.Annotations[topicAnnotation] == nil {
			_ = flags.SetAnnotation(flag.Name, topicAnnotation, []string{title}) // The flag exists.
		}
	})
}

// flagHelp is a flag as the help shows it.
type flagHelp struct {
	topic string
	// form is how the flag is typed, such as "-o, --output FILE".
	form string
	text string
}

// splitHelp takes the placeholder from the start of a flag's help. A switch has none.
func splitHelp(help string) (placeholder, text string) {
	placeholder, text, hasPlaceholder := strings.Cut(help, "` ")
	if !hasPlaceholder {
		return "", help
	}
	return strings.TrimPrefix(placeholder, "`"), text
}

func describeFlag(flag *pflag.Flag) flagHelp {
	topic := "Flags"
	if titles := flag.Annotations[topicAnnotation]; len(titles) > 0 {
		topic = titles[0]
	}
	placeholder, text := splitHelp(flag.Usage)
	form := "--" + flag.Name
	if flag.Shorthand != "" {
		form = "-" + flag.Shorthand + ", " + form
	}
	if placeholder != "" {
		form += " " + placeholder
	}
	byDefault := strings.Trim(flag.DefValue, "[]") // A list has brackets around its values.
	if !slices.Contains([]string{"", "0", "0s", "false"}, byDefault) {
		text += " (default " + byDefault + ")"
	}
	return flagHelp{topic: topic, form: form, text: text}
}

// describeFlags returns a command's flags, topic by topic.
func describeFlags(cmd *cobra.Command) []flagHelp {
	var all []flagHelp
	var topics []string
	cmd.Flags().VisitAll(func(flag *pflag.Flag) {
		if flag.Hidden || flag.Name == "help" {
			return
		}
		help := describeFlag(flag)
		all = append(all, help)
		if !slices.Contains(topics, help.topic) {
			topics = append(topics, help.topic)
		}
	})
	slices.SortStableFunc(all, func(a, b flagHelp) int {
		return slices.Index(topics, a.topic) - slices.Index(topics, b.topic)
	})
	return all
}

// usage prints the part of a command's help that follows its description.
func usage(cmd *cobra.Command) error {
	var help strings.Builder
	line := func(name, text string) {
		if len(name) > nameWidth {
			name += "\n  " + strings.Repeat(" ", nameWidth)
		}
		fmt.Fprintf(&help, "  %-*s  %s\n", nameWidth, name, text)
	}
	if cmd.HasAvailableSubCommands() {
		fmt.Fprintf(&help, "Usage:\n  %s COMMAND [--help]\n\nCommands:\n", cmd.CommandPath())
	} else {
		fmt.Fprintf(&help, "Usage:\n  %s\n", cmd.UseLine())
	}
	for _, sub := range cmd.Commands() {
		if sub.IsAvailableCommand() {
			line(sub.Name(), sub.Short)
		}
	}
	if cmd.Example != "" {
		fmt.Fprintf(&help, "\nExamples:\n%s\n", cmd.Example)
	}
	var topic string
	for _, flag := range describeFlags(cmd) {
		if flag.topic != topic {
			topic = flag.topic
			fmt.Fprintf(&help, "\n%s:\n", topic)
		}
		line(flag.form, flag.text)
	}
	_, err := fmt.Fprint(cmd.OutOrStderr(), help.String())
	return err
}
