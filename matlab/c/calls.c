/* The generic call. It checks pointers and sizes, and leaves all else to the
 * worker, which keeps the last result (see fsdapy/bridge/_session.py). */
#include "internal.h"

#include <limits.h>
#include <string.h>

/* Arguments for the next fit: a name, a kind and a value for each. */
static struct {
    Message values;
    size_t count;
    int status; /* of the first argument that could not be queued */
    char error[TEXT_SIZE];
} queue;

static char last_warnings[TEXT_SIZE];

static void clear_queue(void)
{
    message_free(&queue.values);
    queue.count = 0;
    queue.status = FSDAPY_OK;
}

void release_everything(void)
{
    clear_queue();
    worker_stop();
}

void enter(void)
{
    library_lock();
    last_error[0] = '\0';
}

int leave(int status)
{
    library_unlock();
    return status;
}

/* ---- Arguments ---- */

static Message *queue_next(const char *name, const char *kind)
{
    message_put_text(&queue.values, name);
    message_put_text(&queue.values, kind);
    queue.count++;
    return &queue.values;
}

/* Remember a failure, so that the fit cannot run with an argument missing. */
int queued(int status)
{
    if (!status && queue.values.broken)
        status = fail(FSDAPY_NO_MEMORY, "There is no memory for the arguments.");
    if (status && !queue.status) {
        queue.status = status;
        strcpy(queue.error, last_error);
    }
    return status;
}

int queue_array(const char *name, const double *values, int rows, int columns, int pages)
{
    const char *label = name && *name ? name : "An argument";
    double count = (double)rows * columns * pages;
    if (queue.status) /* the sizes are then suspect, so nothing is read */
        return fail(queue.status, "%s", queue.error);
    if (rows < 0 || columns < 0 || pages < 0 || count > INT_MAX)
        return queued(fail(FSDAPY_BAD_ARGUMENT, "%s cannot have the size %d x %d x %d.", label,
                           rows, columns, pages));
    if (!values && count > 0)
        return queued(fail(FSDAPY_BAD_ARGUMENT, "%s is a null pointer.", label));
    message_put_array(queue_next(name, "value"), values, rows, columns, pages);
    return queued(FSDAPY_OK);
}

int queue_scalar(const char *name, double value)
{
    return queue_array(name, &value, 1, 1, 1);
}

int fsdapy_arg_array(const char *name, const double *values, int rows, int columns, int pages)
{
    enter();
    return leave(queue_array(name, values, rows, columns, pages));
}

int fsdapy_arg_scalar(const char *name, double value)
{
    enter();
    return leave(queue_scalar(name, value));
}

int fsdapy_arg_text(const char *name, const char *text)
{
    enter();
    if (!text)
        return leave(queued(fail(FSDAPY_BAD_ARGUMENT, "text is a null pointer.")));
    message_put_text(queue_next(name, "value"), text);
    return leave(queued(FSDAPY_OK));
}

int fsdapy_arg_result(const char *name, const char *field)
{
    enter();
    message_put_text(queue_next(name, "result"), field);
    return leave(queued(FSDAPY_OK));
}

/* ---- Calls and their results ---- */

/* The worker's result is stale after a fit that never reached it. */
static int has_result;

int call_queued(const char *name, const char *options)
{
    Message request = {0};
    Value warnings;
    int status = queue.status ? fail(queue.status, "%s", queue.error) : FSDAPY_OK;
    if (!status) {
        message_put_cell(&request, 4);
        message_put_text(&request, "keep");
        message_put_text(&request, name);
        message_put_text(&request, options);
        message_put_cell(&request, 3 * queue.count);
        message_put_all(&request, &queue.values);
    }
    clear_queue();
    last_warnings[0] = '\0';
    if (!status && !(status = worker_ask(&request, &warnings)))
        value_copy_text(&warnings, last_warnings, sizeof last_warnings);
    message_free(&request);
    has_result = !status;
    return status;
}

int fetch_field(const char *field, Value *value)
{
    Message request = {0};
    if (!has_result)
        return fail(FSDAPY_BAD_ARGUMENT, "There is no result: no fit has run, or the last failed.");
    message_put_cell(&request, 2);
    message_put_text(&request, "field");
    message_put_text(&request, field);
    int status = worker_ask(&request, value);
    message_free(&request);
    return status;
}

int check_buffer(const char *name, const void *buffer, int size, double needed)
{
    if (!name || !*name)
        name = "the result";
    if (size < 0)
        return fail(FSDAPY_BAD_ARGUMENT, "The buffer for %s cannot have the size %d.", name, size);
    if (!buffer && (size > 0 || needed > 0))
        return fail(FSDAPY_BAD_ARGUMENT, "The buffer for %s is a null pointer.", name);
    if (size < needed)
        return fail(FSDAPY_BAD_BUFFER, "The buffer for %s holds %d elements but needs %.0f.",
                    name, size, needed);
    return FSDAPY_OK;
}

int copy_numbers(const char *field, const Value *value, double *values, int size)
{
    if (value->tag >= TAG_TEXT)
        return fail(FSDAPY_BAD_ARGUMENT, "'%s' holds %s, not numbers.", field ? field : "",
                    value->tag == TAG_TEXT ? "text" : "further fields or cells");
    int status = check_buffer(field, values, size, (double)value->count);
    if (!status && value->count)
        memcpy(values, value->data, value->count * sizeof *values);
    return status;
}

int fsdapy_call(const char *name, const char *options)
{
    enter();
    if (!name)
        queued(fail(FSDAPY_BAD_ARGUMENT, "The function's name is a null pointer."));
    return leave(call_queued(name, options));
}

int fsdapy_field_shape(const char *field, int *rows, int *columns, int *pages)
{
    Value value;
    enter();
    if (!rows || !columns || !pages)
        return leave(fail(FSDAPY_BAD_ARGUMENT, "rows, columns or pages is a null pointer."));
    int status = fetch_field(field, &value);
    if (!status) {
        *rows = value.shape[0];
        *columns = value.shape[1];
        *pages = value.shape[2];
    }
    return leave(status);
}

int fsdapy_field(const char *field, double *values, int size)
{
    Value value;
    enter();
    int status = fetch_field(field, &value);
    return leave(status ? status : copy_numbers(field, &value, values, size));
}

int fsdapy_field_text(const char *field, char *text, int size)
{
    Value value;
    enter();
    int status = fetch_field(field, &value);
    if (!status && value.tag != TAG_TEXT)
        status = fail(FSDAPY_BAD_ARGUMENT, "'%s' does not hold text.", field ? field : "");
    if (!status && !(status = check_buffer(field, text, size, (double)value.count + 1)))
        value_copy_text(&value, text, (size_t)size);
    return leave(status);
}

/* ---- The worker and its messages ---- */

int fsdapy_start(const char *python)
{
    enter();
    return leave(worker_start(python));
}

int fsdapy_stop(void)
{
    enter();
    release_everything();
    return leave(FSDAPY_OK);
}

int fsdapy_set_timeout(double seconds)
{
    enter();
    if (!(seconds >= 0))
        return leave(fail(FSDAPY_BAD_ARGUMENT, "seconds must be 0 or more."));
    worker_set_timeout(seconds);
    return leave(FSDAPY_OK);
}

const char *fsdapy_last_error(void)
{
    return last_error;
}

const char *fsdapy_last_warnings(void)
{
    return last_warnings;
}

int fsdapy_send(const double *request, int length)
{
    enter();
    if (!request || length < 1)
        return leave(fail(FSDAPY_BAD_ARGUMENT, "The request is empty or a null pointer."));
    return leave(worker_send(request, (size_t)length));
}

int fsdapy_wait(int milliseconds, int *length)
{
    enter();
    if (!length || milliseconds < 0)
        return leave(fail(FSDAPY_BAD_ARGUMENT, "length is a null pointer or the time negative."));
    int status = worker_wait(milliseconds);
    *length = (int)incoming.length;
    return leave(status);
}

int fsdapy_receive(double *message, int size)
{
    enter();
    Value whole = {TAG_NUMBER, {0}, incoming.length, incoming.data};
    int status = incoming.length ? copy_numbers("the message", &whole, message, size)
                                 : fail(FSDAPY_BAD_ARGUMENT, "No message has arrived.");
    if (!status)
        message_free(&incoming);
    return leave(status);
}
