//go:build cobol

// A program's file verbs, as calls with an FCD. vscobc links them in the place of
// libcob's own, which in GnuCOBOL 3.1 lose part of what goes in each direction: the
// phrases of CLOSE and WRITE, DEPENDING ON, and the RELATIVE KEY.
//
// libcob sees a file on the volume as closed. So one that it has open is on the host.

#include <string.h>

#include "handler.h"

// A description is what a cob_file's extfh_ptr leads to.
struct description {
	FCD3 fcd;
	KDB keys;
	EXTKEY parts[MF_MAXKEYS * COB_MAX_KEYCOMP];
};

static void put(unsigned char *field, size_t size, uint64_t n) {
	for (; size > 0; n >>= 8)
		field[--size] = n;
}

static uint64_t get(const unsigned char *field, size_t size) {
	uint64_t n = 0;
	while (size-- > 0)
		n = n << 8 | *field++;
	return n;
}

#define PUT(field, n) put(field, sizeof(field), n)
#define GET(field) get(field, sizeof(field))

static int on_host(const cob_file *f) {
	return f->open_mode != COB_OPEN_CLOSED || f->organization == COB_ORG_LINE_SEQUENTIAL || COB_FILE_SPECIAL(f);
}

static cob_field *relative_key(const cob_file *f) {
	return f->organization == COB_ORG_RELATIVE && f->keys ? f->keys[0].field : NULL;
}

// highest returns the most that a numeric field can hold, or 0 if that is more than any file needs.
static uint64_t highest(const cob_field *field) {
	if (COB_FIELD_TYPE(field) == COB_TYPE_NUMERIC_BINARY && (COB_FIELD_REAL_BINARY(field) || !COB_FIELD_BINARY_TRUNC(field)))
		return field->size < 4 ? (1u << (8 * field->size - !!COB_FIELD_HAVE_SIGN(field))) - 1 : 0;
	uint64_t limit = 1;
	for (int digits = COB_FIELD_DIGITS(field); digits > 0 && digits < 10; digits--)
		limit *= 10;
	return limit - 1;
}

static size_t key_count(const cob_file *f) {
	return f->organization != COB_ORG_INDEXED ? 0 : f->nkeys < MF_MAXKEYS ? f->nkeys : MF_MAXKEYS;
}

static void describe_keys(const cob_file *f, struct description *d) {
	EXTKEY *part = d->parts;
	PUT(d->keys.nkeys, key_count(f));
	for (size_t k = 0; k < key_count(f); k++) {
		const cob_file_key *key = &f->keys[k];
		KDB_KEY *defined = &d->keys.key[k];
		int parts = key->count_components > 0 ? key->count_components : 1;
		defined->keyFlags = (key->tf_duplicates ? KEY_DUPS : 0) | (key->tf_suppress ? KEY_SPARSE : 0);
		defined->sparse = key->char_suppress;
		PUT(defined->count, parts);
		PUT(defined->offset, (char *)part - (char *)&d->keys);
		for (int i = 0; i < parts; i++, part++) {
			const cob_field *field = key->count_components > 0 ? key->component[i] : key->field;
			PUT(part->pos, field->data - f->record->data);
			PUT(part->len, field->size);
		}
	}
}

// fcd_of returns a file's FCD, with the record area as it is now.
static FCD3 *fcd_of(cob_file *f) {
	if (!f->extfh_ptr)
		f->extfh_ptr = cob_malloc(sizeof(struct description));
	FCD3 *fcd = f->extfh_ptr;
	fcd->recPtr = f->record->data;
	PUT(fcd->maxRecLen, f->record_max);
	if (relative_key(f)) {
		cob_s64_t number = cob_get_llint(relative_key(f));
		PUT(fcd->relKey, number < 0 ? 0 : number);
	}
	return fcd;
}

// describe adds the SELECT to the FCD.
static void describe(cob_file *f) {
	FCD3 *fcd = fcd_of(f);
	fcd->fcdVer = FCD_VER_64Bit;
	fcd->fileOrg = f->organization == COB_ORG_INDEXED ? ORG_INDEXED : f->organization == COB_ORG_RELATIVE ? ORG_RELATIVE : ORG_SEQ;
	fcd->accessFlags = f->access_mode == COB_ACCESS_RANDOM ? ACCESS_RANDOM : f->access_mode == COB_ACCESS_DYNAMIC ? ACCESS_DYNAMIC : ACCESS_SEQ;
	fcd->otherFlags = f->flag_optional ? OTH_OPTIONAL : 0;
	fcd->fnamePtr = f->assign ? (char *)f->assign->data : NULL;
	PUT(fcd->fnameLen, !fcd->fnamePtr ? 0 : f->assign->size < UINT16_MAX ? f->assign->size : UINT16_MAX);
	PUT(fcd->minRecLen, f->record_min);
	PUT(fcd->maxRelKey, relative_key(f) ? highest(relative_key(f)) : 0);
	fcd->kdbPtr = &((struct description *)fcd)->keys;
	describe_keys(f, (struct description *)fcd);
}

// report gives the program a status, and raises the exception that its declaratives and phrases look for.
static int report(cob_file *f, cob_field *field, int status) {
	static const int exceptions[10] = {
		[1] = COB_EC_I_O_AT_END, [2] = COB_EC_I_O_INVALID_KEY, [3] = COB_EC_I_O_PERMANENT_ERROR,
		[4] = COB_EC_I_O_LOGIC_ERROR, [6] = COB_EC_I_O_FILE_SHARING, [9] = COB_EC_I_O_IMP,
	};
	cob_global *global = cob_get_global_ptr();
	global->cob_error_file = f;
	global->cob_exception_code = 0;
	if (status >= 10)
		cob_set_exception(exceptions[status / 10]);
	f->file_status[0] = '0' + status / 10;
	f->file_status[1] = '0' + status % 10;
	if (field)
		memcpy(field->data, f->file_status, 2);
	return status;
}

static int perform(int operation, cob_file *f, cob_field *field) {
	vsdisk_enter();
	int status = vsdiskPerform(operation, fcd_of(f));
	vsdisk_leave();
	return status == ON_HOST ? status : report(f, field, status);
}

static int status_of(const cob_file *f) { return (f->file_status[0] - '0') * 10 + f->file_status[1] - '0'; }

void __wrap_cob_extfh_open(file_handler handler, cob_file *f, int mode, int sharing, cob_field *status) {
	if (!on_host(f)) {
		describe(f);
		int result = perform(OP_OPEN_INPUT + mode - COB_OPEN_INPUT, f, status);
		if (result != COB_STATUS_41_ALREADY_OPEN)
			f->last_open_mode = mode; // it chooses among the USE procedures
		if (result != ON_HOST)
			return;
	}
	cob_open(f, mode, sharing, status);
}

void __wrap_cob_extfh_close(file_handler handler, cob_file *f, cob_field *status, int how, int forget) {
	static const int operations[] = {
		[COB_CLOSE_NORMAL] = OP_CLOSE, [COB_CLOSE_LOCK] = OP_CLOSE_LOCK, [COB_CLOSE_NO_REWIND] = OP_CLOSE_NO_REWIND,
		[COB_CLOSE_UNIT] = OP_CLOSE_REEL, [COB_CLOSE_UNIT_REMOVAL] = OP_CLOSE_REMOVE,
	};
	if (on_host(f))
		cob_close(f, status, how, forget);
	else
		perform(operations[how], f, status);
}

// CANCEL frees a program's files, but for EXTERNAL ones.
void __wrap_cob_file_free(cob_file **f, cob_file_key **keys) {
	FCD3 *fcd = f && *f ? (*f)->extfh_ptr : NULL;
	if (fcd) {
		vsdisk_enter();
		vsdiskPerform(OP_CLOSE, fcd);
		vsdiskForget(fcd);
		vsdisk_leave();
		cob_free(fcd);
	}
	cob_file_free(f, keys);
}

static void read_record(int operation, cob_file *f, cob_field *status) {
	if (perform(operation, f, status) >= 10)
		return;
	FCD3 *fcd = f->extfh_ptr;
	f->record->size = GET(fcd->curRecLen);
	if (f->variable_record)
		cob_set_int(f->variable_record, f->record->size);
	if (relative_key(f) && operation != OP_READ_RAN)
		cob_set_int(relative_key(f), GET(fcd->relKey));
}

// name_key puts in the FCD which key a field is, or is the beginning of.
static void name_key(cob_file *f, const cob_field *field, size_t length) {
	size_t found = MF_MAXKEYS;
	for (size_t k = 0; k < key_count(f); k++) {
		const cob_file_key *key = &f->keys[k];
		if (key->field->data == field->data && key->field->size == field->size) {
			found = k;
			break;
		}
		if (found == MF_MAXKEYS && (key->field->data == field->data || (key->count_components > 0 && key->component[0]->data == field->data)))
			found = k;
	}
	FCD3 *fcd = fcd_of(f);
	PUT(fcd->refKey, found);
	PUT(fcd->effKeyLen, length);
}

void __wrap_cob_extfh_read_next(file_handler handler, cob_file *f, cob_field *status, int options) {
	if (on_host(f))
		cob_read_next(f, status, options);
	else
		read_record(options & COB_READ_PREVIOUS ? OP_READ_PREV : OP_READ_SEQ, f, status);
}

void __wrap_cob_extfh_read(file_handler handler, cob_file *f, cob_field *key, cob_field *status, int options) {
	if (on_host(f)) {
		cob_read(f, key, status, options);
	} else if (!key) {
		__wrap_cob_extfh_read_next(handler, f, status, options);
	} else {
		name_key(f, key, 0);
		read_record(OP_READ_RAN, f, status);
	}
}

void __wrap_cob_extfh_start(file_handler handler, cob_file *f, int relation, cob_field *key, cob_field *size, cob_field *status) {
	static const int operations[] = {
		[COB_EQ] = OP_START_EQ, [COB_LT] = OP_START_LT, [COB_LE] = OP_START_LE, [COB_GT] = OP_START_GT,
		[COB_GE] = OP_START_GE, [COB_FI] = OP_START_FI, [COB_LA] = OP_START_LA,
	};
	if (on_host(f)) {
		cob_start(f, relation, key, size, status);
		return;
	}
	size_t length = size ? (size_t)cob_get_int(size) : key->size;
	if (length < 1 || length > key->size) {
		report(f, status, COB_STATUS_23_KEY_NOT_EXISTS);
		return;
	}
	name_key(f, key, length);
	if (relative_key(f) && key->data != relative_key(f)->data)
		cob_move(key, relative_key(f));
	perform(operations[relation], f, status);
}

static int write_record(int operation, cob_file *f, const cob_field *record, cob_field *status) {
	FCD3 *fcd = fcd_of(f);
	PUT(fcd->curRecLen, f->variable_record ? (size_t)cob_get_int(f->variable_record) : record->size);
	return perform(operation, f, status);
}

int vsdisk_open_on_host(cob_file *f) {
	cob_open(f, COB_OPEN_OUTPUT, 0, NULL);
	return status_of(f);
}

int vsdisk_write_on_host(cob_file *f, void *record, size_t length) {
	cob_field area = *f->record, *depending = f->variable_record;
	f->record->data = record;
	f->record->size = length;
	f->variable_record = NULL;
	cob_write(f, f->record, 0, NULL, 0);
	*f->record = area;
	f->variable_record = depending;
	return status_of(f);
}

void __wrap_cob_extfh_write(file_handler handler, cob_file *f, cob_field *record, int options, cob_field *status, unsigned check_eop) {
	if (!on_host(f) && options & (COB_WRITE_AFTER | COB_WRITE_BEFORE)) {
		// Nothing before its first ADVANCING tells a print file from any other.
		vsdisk_enter();
		int moved = vsdiskMoveToHost(fcd_of(f), f);
		vsdisk_leave();
		if (moved >= 10) {
			if (on_host(f))
				cob_close(f, NULL, COB_CLOSE_NORMAL, 0);
			report(f, status, moved);
			return;
		}
	}
	if (on_host(f))
		cob_write(f, record, options, status, check_eop);
	else if (write_record(OP_WRITE, f, record, status) < 10 && relative_key(f))
		cob_set_int(relative_key(f), GET(((FCD3 *)f->extfh_ptr)->relKey));
}

void __wrap_cob_extfh_rewrite(file_handler handler, cob_file *f, cob_field *record, int options, cob_field *status) {
	if (on_host(f))
		cob_rewrite(f, record, options, status);
	else
		write_record(OP_REWRITE, f, record, status);
}

void __wrap_cob_extfh_delete(file_handler handler, cob_file *f, cob_field *status) {
	if (on_host(f))
		cob_delete(f, status);
	else
		perform(OP_DELETE, f, status);
}

void __wrap_cob_delete_file(cob_file *f, cob_field *status) {
	if (!on_host(f)) {
		describe(f);
		if (perform(OP_DELETE_FILE, f, status) != ON_HOST)
			return;
	}
	cob_delete_file(f, status);
}

void __wrap_cob_commit(void) {
	cob_commit();
	vsdisk_enter();
	vsdiskPerform(OP_COMMIT, NULL);
	vsdisk_leave();
}
