package device

// OpenHostFile opens a disk on a stand-in for the host file.
var OpenHostFile = openImage
