package launch

import (
	"os"
	"strconv"
	"time"
)

// monitorSlack is how late the runtime's monitor may wake.
const monitorSlack = 100 * time.Millisecond

// calmMonitor slows down the Go runtime's monitor, which is the first thread that it starts.
// Every 10 ms that thread preempts a busy worker and then polls for a while, at a cost of 3% of a
// disk's IOPS and a worse tail. Workers have processors to spare, and need none of its help. It takes
// CAP_SYS_NICE; without that nothing changes.
func calmMonitor() {
	tasks, err := os.Open("/proc/self/task")
	if err != nil {
		return
	}
	defer tasks.Close()
	threads, _ := tasks.Readdirnames(2)
	if len(threads) < 2 || threads[0] != strconv.Itoa(os.Getpid()) {
		return
	}
	slack := strconv.FormatInt(monitorSlack.Nanoseconds(), 10)
	_ = os.WriteFile("/proc/"+threads[1]+"/timerslack_ns", []byte(slack), 0)
}
