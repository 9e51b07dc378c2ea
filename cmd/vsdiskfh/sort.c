//go:build cobol

// USING and GIVING of SORT and MERGE. libcob's own read and write past any handler.
// The sort's work files stay on the host.

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "handler.h"

static int *sort_return; // the SORT-RETURN register of the sort in progress

void __wrap_cob_file_sort_init(cob_file *sort, unsigned keys, const unsigned char *collating, void *result, cob_field *status) {
	sort_return = result;
	cob_file_sort_init(sort, keys, collating, result, status);
}

// went_well tells the user of a failure, since the program has no place to test for one.
static int went_well(const cob_file *f, const char *verb) {
	if (f->file_status[0] == '0')
		return 1;
	if (f->file_status[0] != '1') {
		fprintf(stderr, "vsdisk: SORT or MERGE: %s of %s failed (status %.2s)\n", verb, f->select_name, f->file_status);
		*sort_return = 16;
	}
	return 0;
}

static void move_record(cob_file *to, const cob_file *from) {
	size_t length = from->record->size < to->record_max ? from->record->size : to->record_max;
	memmove(to->record->data, from->record->data, length);
	memset(to->record->data + length, ' ', to->record_max - length);
	to->record->size = to->record_max;
}

void __wrap_cob_file_sort_using(cob_file *sort, cob_file *f) {
	__wrap_cob_extfh_open(NULL, f, COB_OPEN_INPUT, 0, NULL);
	if (!went_well(f, "OPEN"))
		return;
	do {
		__wrap_cob_extfh_read_next(NULL, f, NULL, COB_READ_NEXT);
		if (!went_well(f, "READ"))
			break;
		move_record(sort, f);
		cob_file_release(sort);
	} while (went_well(sort, "RELEASE"));
	__wrap_cob_extfh_close(NULL, f, NULL, COB_CLOSE_NORMAL, 0);
}

static int give(cob_file *f, const cob_file *sort, int number) {
	int is_text = f->organization == COB_ORG_LINE_SEQUENTIAL || COB_FILE_SPECIAL(f);
	move_record(f, sort);
	if (f->variable_record)
		cob_set_int(f->variable_record, f->record_max);
	if (f->organization == COB_ORG_RELATIVE)
		cob_set_int(f->keys[0].field, number);
	__wrap_cob_extfh_write(NULL, f, f->record, is_text ? COB_WRITE_BEFORE | COB_WRITE_LINES | 1 : 0, NULL, 0);
	return went_well(f, "WRITE");
}

void __wrap_cob_file_sort_giving(cob_file *sort, size_t count, ...) {
	cob_file *files[count];
	int opened[count], sound[count];
	va_list arguments;
	va_start(arguments, count);
	for (size_t i = 0; i < count; i++) {
		files[i] = va_arg(arguments, cob_file *);
		__wrap_cob_extfh_open(NULL, files[i], COB_OPEN_OUTPUT, 0, NULL);
		opened[i] = sound[i] = went_well(files[i], "OPEN");
	}
	va_end(arguments);
	for (int number = 1; cob_file_return(sort), went_well(sort, "RETURN"); number++)
		for (size_t i = 0; i < count; i++)
			sound[i] = sound[i] && give(files[i], sort, number);
	for (size_t i = 0; i < count; i++) {
		if (opened[i]) {
			__wrap_cob_extfh_close(NULL, files[i], NULL, COB_CLOSE_NORMAL, 0);
			went_well(files[i], "CLOSE");
		}
	}
}
