// LMDB, with its default durability. A load appends, and reads share one transaction.
#include <lmdb.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "stores.h"

double now(void) {
	struct timespec t;
	clock_gettime(CLOCK_MONOTONIC, &t);
	return t.tv_sec + t.tv_nsec / 1e9;
}

int in_time(const struct job *job, long done, double began) {
	return done % (job->every < 1024 ? job->every : 1024) != 0 || now() - began < job->seconds;
}

struct lmdb {
	MDB_env *env;
	MDB_dbi db;
};

void *lmdb_open(const char *dir, size_t size, int *error) {
	struct lmdb *s = calloc(1, sizeof *s);
	MDB_txn *txn;
	(void)((*error = mdb_env_create(&s->env)) || (*error = mdb_env_set_mapsize(s->env, size)) ||
	       (*error = mdb_env_open(s->env, dir, MDB_NOTLS | MDB_NOMEMINIT, 0600)) ||
	       (*error = mdb_txn_begin(s->env, NULL, 0, &txn)) || (*error = mdb_dbi_open(txn, NULL, 0, &s->db)) ||
	       (*error = mdb_txn_commit(txn)));
	return s;
}

long lmdb_write(void *store, struct job job, int *error) {
	struct lmdb *s = store;
	MDB_txn *txn = NULL;
	MDB_cursor *cursor = NULL;
	unsigned flags = job.how == LOAD ? MDB_APPEND : job.how == INSERT ? MDB_NOOVERWRITE : 0;
	double began = now();
	long done = 0;
	while (done < job.count && in_time(&job, done, began)) {
		if (!txn && ((*error = mdb_txn_begin(s->env, NULL, 0, &txn)) || (*error = mdb_cursor_open(txn, s->db, &cursor))))
			return done;
		MDB_val key = {KEY_SIZE, (void *)(job.keys + done * KEY_SIZE)}, value = {VALUE_SIZE, (void *)(job.value + done % VALUE_POOL)};
		if ((*error = mdb_cursor_put(cursor, &key, &value, flags)))
			return done;
		if (++done % job.every == 0) {
			if ((*error = mdb_txn_commit(txn)))
				return done;
			txn = NULL;
		}
	}
	if (txn)
		*error = mdb_txn_commit(txn);
	return done;
}

long lmdb_read(void *store, struct job job, int *error) {
	struct lmdb *s = store;
	static char copy[VALUE_SIZE];
	MDB_txn *txn;
	long done = 0;
	if ((*error = mdb_txn_begin(s->env, NULL, MDB_RDONLY, &txn)))
		return 0;
	for (; done < job.count; done++) {
		MDB_val key = {KEY_SIZE, (void *)(job.keys + done * KEY_SIZE)}, value;
		if ((*error = mdb_get(txn, s->db, &key, &value)))
			break;
		memcpy(copy, value.mv_data, VALUE_SIZE);
		__asm__ volatile("" : : "r"(copy) : "memory"); // or the compiler drops the copy
	}
	mdb_txn_abort(txn);
	return done;
}

long lmdb_scan(void *store, int *error) {
	struct lmdb *s = store;
	MDB_txn *txn;
	MDB_cursor *cursor;
	MDB_val key, value;
	long done = 0;
	if ((*error = mdb_txn_begin(s->env, NULL, MDB_RDONLY, &txn)) || (*error = mdb_cursor_open(txn, s->db, &cursor)))
		return 0;
	while (mdb_cursor_get(cursor, &key, &value, MDB_NEXT) == 0)
		done += ((char *)value.mv_data)[VALUE_SIZE - 1] != 0;
	mdb_cursor_close(cursor);
	mdb_txn_abort(txn);
	return done;
}

void lmdb_close(void *store) {
	mdb_env_close(((struct lmdb *)store)->env);
	free(store);
}
