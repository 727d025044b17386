package flat

import (
	"os"
	"syscall"
	"unsafe"
)

func adviseHuge(b []byte) {
	page := uintptr(os.Getpagesize())
	skip := -uintptr(unsafe.Pointer(&b[0])) % page
	_ = syscall.Madvise(b[skip:], syscall.MADV_HUGEPAGE) // only a hint
}
