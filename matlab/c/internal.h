/* What the library's files share. None of it is exported. */
#ifndef FSDAPY_INTERNAL_H
#define FSDAPY_INTERNAL_H

#include <stddef.h>

#ifdef _WIN32
#define FSDAPY_API __declspec(dllexport)
#else
#define FSDAPY_API __attribute__((visibility("default")))
#endif
#include "fsdapy.h"

#define TEXT_SIZE 4096

/* Keep these short names from meeting the host's, whatever the compiler's options. */
#ifndef _WIN32
#pragma GCC visibility push(hidden)
#endif

/* ---- message.c: values as a run of doubles ---- */

enum { TAG_NUMBER = 1, TAG_LOGICAL, TAG_INTEGER, TAG_TEXT, TAG_CELL };

typedef struct {
    double *data;
    size_t length, capacity;
    size_t position; /* of the next value to read */
    int broken;      /* memory ran out while writing */
} Message;

typedef struct {
    int tag;
    int shape[3]; /* further dimensions are folded into the last */
    size_t count;
    const double *data;
} Value;

void message_free(Message *message);
double *message_extend(Message *message, size_t count);
void message_put_cell(Message *message, size_t count);
void message_put_text(Message *message, const char *text);
void message_put_array(Message *message, const double *values, int rows, int columns,
                       int pages);
void message_put_all(Message *message, const Message *values);
/* Read an array, a text or the head of a cell. Returns 0 if there is none. */
int message_next(Message *message, Value *value);
int value_is(const Value *value, const char *text);
void value_copy_text(const Value *value, char *text, size_t size);

/* ---- worker.c: the conversation with the worker ---- */

extern char last_error[TEXT_SIZE];
extern Message incoming;

int fail(int status, const char *format, ...);
int worker_start(const char *python);
void worker_stop(void);
void worker_set_timeout(double seconds);
int worker_send(const double *request, size_t length);
/* Fill `incoming`, or leave it empty if nothing begins to arrive in time. */
int worker_wait(int milliseconds);
/* Send a request, and read the value of the answer from `incoming`. */
int worker_ask(const Message *request, Value *answer);

/* ---- calls.c: the steps of a call ---- */

/* Every exported function begins with enter and returns through leave. */
void enter(void);
int leave(int status);
int queued(int status);
int queue_array(const char *name, const double *values, int rows, int columns, int pages);
int queue_scalar(const char *name, double value);
int call_queued(const char *name, const char *options);
int fetch_field(const char *field, Value *value);
int check_buffer(const char *name, const void *buffer, int size, double needed);
int copy_numbers(const char *field, const Value *value, double *values, int size);
void release_everything(void);

/* ---- process_posix.c, process_windows.c: the operating system ---- */

enum { PROCESS_CLOSED = -1 };

void library_lock(void);
void library_unlock(void);
double clock_seconds(void);
/* Copy an environment variable as UTF-8. Returns 0 if it is unset or empty. */
int environment_text(const char *name, char *text, size_t size);
/* Run `python -c code` with its three standard streams joined to this process. */
int process_spawn(const char *python, const char *code);
int process_alive(void);
/* End the process and its children, and describe how it ended if `how` is given. */
void process_end(char *how, size_t size);
/* Return the bytes moved, 0 if none could be in time, or PROCESS_CLOSED. */
int process_read(void *bytes, int count, int milliseconds);
int process_write(const void *bytes, int count, int milliseconds);

#ifndef _WIN32
#pragma GCC visibility pop
#endif

#endif
