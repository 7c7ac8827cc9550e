// Command coredns is CoreDNS with only the plugin that names a cluster's Services. It has none that
// forwards, so no query leaves the cluster.
package main

import (
	"github.com/coredns/coredns/coremain"
	_ "github.com/coredns/coredns/plugin/kubernetes"
)

func main() { coremain.Run() }
