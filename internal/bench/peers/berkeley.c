// Berkeley DB's B-tree, with a synced log. It runs without locks, as one thread can,
// with a large log buffer and log file. A load is a bulk transaction, and a scan fetches in bulk.
#include <db.h>
#include <stdlib.h>

#include "stores.h"

struct berkeley {
	DB_ENV *env;
	DB *db;
};

void *berkeley_open(const char *dir, size_t cache, int *error) {
	struct berkeley *s = calloc(1, sizeof *s);
	(void)((*error = db_env_create(&s->env, 0)) || (*error = s->env->set_cachesize(s->env, cache >> 30, cache & ((1 << 30) - 1), 1)) ||
	       (*error = s->env->set_lg_bsize(s->env, 8 << 20)) || (*error = s->env->set_lg_max(s->env, 64 << 20)) ||
	       (*error = s->env->open(s->env, dir, DB_CREATE | DB_PRIVATE | DB_INIT_MPOOL | DB_INIT_LOG | DB_INIT_TXN, 0600)) ||
	       (*error = db_create(&s->db, s->env, 0)) ||
	       (*error = s->db->open(s->db, NULL, "records.db", NULL, DB_BTREE, DB_CREATE | DB_AUTO_COMMIT, 0600)));
	return s;
}

long berkeley_write(void *store, struct job job, int *error) {
	struct berkeley *s = store;
	DB_TXN *txn = NULL;
	double began = now();
	long done = 0;
	while (done < job.count && in_time(&job, done, began)) {
		int bulk = job.how != UPDATE && job.every >= job.count;
		if (!txn && (*error = s->env->txn_begin(s->env, NULL, &txn, bulk ? DB_TXN_BULK : 0)))
			return done;
		DBT key = {.data = (void *)(job.keys + done * KEY_SIZE), .size = KEY_SIZE};
		DBT value = {.data = (void *)(job.value + done % VALUE_POOL), .size = VALUE_SIZE};
		if ((*error = s->db->put(s->db, txn, &key, &value, job.how == UPDATE ? 0 : DB_NOOVERWRITE)))
			return done;
		if (++done % job.every == 0) {
			if ((*error = txn->commit(txn, 0)))
				return done;
			txn = NULL;
		}
	}
	if (txn)
		*error = txn->commit(txn, 0);
	return done;
}

long berkeley_read(void *store, struct job job, int *error) {
	struct berkeley *s = store;
	char copy[VALUE_SIZE];
	long done = 0;
	for (; done < job.count; done++) {
		DBT key = {.data = (void *)(job.keys + done * KEY_SIZE), .size = KEY_SIZE};
		DBT value = {.data = copy, .ulen = VALUE_SIZE, .flags = DB_DBT_USERMEM};
		if ((*error = s->db->get(s->db, NULL, &key, &value, 0)))
			break;
	}
	return done;
}

long berkeley_scan(void *store, int *error) {
	struct berkeley *s = store;
	static unsigned room[1 << 14];
	DBC *cursor;
	DBT key = {0}, batch = {.data = room, .ulen = sizeof room, .flags = DB_DBT_USERMEM};
	long done = 0;
	if ((*error = s->db->cursor(s->db, NULL, &cursor, 0)))
		return 0;
	while (cursor->get(cursor, &key, &batch, DB_NEXT | DB_MULTIPLE_KEY) == 0) {
		void *at, *found, *value;
		size_t found_size, value_size;
		DB_MULTIPLE_INIT(at, &batch);
		for (;;) {
			DB_MULTIPLE_KEY_NEXT(at, &batch, found, found_size, value, value_size);
			if (!at)
				break;
			done += found && found_size == KEY_SIZE && ((char *)value)[value_size - 1] != 0;
		}
	}
	*error = cursor->close(cursor);
	return done;
}

void berkeley_close(void *store) {
	struct berkeley *s = store;
	s->db->close(s->db, DB_NOSYNC);
	s->env->close(s->env, 0);
	free(s);
}
