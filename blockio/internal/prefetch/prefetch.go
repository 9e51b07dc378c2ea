// Package prefetch asks the host's processor to bring a block into its cache, all
// lines at once and without waiting. A search would otherwise wait for one line
// after another. It changes no result, and never faults.
package prefetch
