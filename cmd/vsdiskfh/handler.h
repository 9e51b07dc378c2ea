// What the Go and C halves of the handler call in each other.

#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <libcob.h>

// A status that tells the caller to hand the file to libcob.
#define ON_HOST (-1)

// In handler.go.
extern int vsdiskPerform(int operation, FCD3 *fcd);
extern int vsdiskMoveToHost(FCD3 *fcd, cob_file *file);
extern void vsdiskForget(FCD3 *fcd);
extern int vsdiskFinish(void);

// In process.c. Every call into Go lies between these two.
void vsdisk_enter(void);
void vsdisk_leave(void);

// In verbs.c.
int vsdisk_open_on_host(cob_file *file);
int vsdisk_write_on_host(cob_file *file, void *record, size_t length);

// In verbs.c too: what a program's calls of libcob are linked to. The handler that they name is this one.
typedef int (*file_handler)(unsigned char *opcode, FCD3 *fcd);
void __wrap_cob_extfh_open(file_handler, cob_file *f, int mode, int sharing, cob_field *status);
void __wrap_cob_extfh_close(file_handler, cob_file *f, cob_field *status, int how, int forget);
void __wrap_cob_extfh_read_next(file_handler, cob_file *f, cob_field *status, int options);
void __wrap_cob_extfh_write(file_handler, cob_file *f, cob_field *record, int options, cob_field *status, unsigned check_eop);
