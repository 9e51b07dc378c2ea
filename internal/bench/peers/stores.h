// The phases of the two C stores. Each returns the records done, or a store's error code in *error.
#include <stddef.h>

enum { KEY_SIZE = 10, VALUE_SIZE = 90, VALUE_POOL = 4096 };
enum how { LOAD, INSERT, UPDATE };

struct job {
	const char *keys;
	long count, every;
	double seconds;
	const char *value;
	enum how how;
};

double now(void);
int in_time(const struct job *job, long done, double began);

void *lmdb_open(const char *dir, size_t size, int *error);
long lmdb_write(void *store, struct job job, int *error);
long lmdb_read(void *store, struct job job, int *error);
long lmdb_scan(void *store, int *error);
void lmdb_close(void *store);

void *berkeley_open(const char *dir, size_t cache, int *error);
long berkeley_write(void *store, struct job job, int *error);
long berkeley_read(void *store, struct job job, int *error);
long berkeley_scan(void *store, int *error);
void berkeley_close(void *store);
