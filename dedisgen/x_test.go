package dedisgen
import ("testing";"os")
func TestX(t *testing.T){ LearnTwin(t.Context(),[]string{os.Getenv("P")},DefaultTwinOptions()) }
