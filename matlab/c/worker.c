/* Starting the worker and exchanging messages with it.
 *
 * Each message is preceded by its length, as one double. A request is answered
 * by any number of "text" messages and then one "ok" or "error".
 */
#include "internal.h"

#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

/* `fsdapy matlab install` writes its own Python into this header. */
#include "default_python.h"

#define START_SECONDS 120.0
#define SLICE_MILLISECONDS 200
#define CHUNK_BYTES (1 << 20)

/* The current folder is taken off the path: its files must not replace modules. */
static const char BOOT[] = "import sys; sys.path[:] = filter(None, sys.path); "
                           "from fsdapy.bridge._worker import main; main()";
static const char GREETING[] = "\nfsdapy worker, protocol 1\n";

char last_error[TEXT_SIZE];
Message incoming;

static char chosen_python[TEXT_SIZE];
static double timeout;  /* seconds, or 0 */
static double deadline; /* of the current request, or 0 */
static int answer_due;

int fail(int status, const char *format, ...)
{
    va_list values;
    va_start(values, format);
    vsnprintf(last_error, sizeof last_error, format, values);
    va_end(values);
    return status;
}

void worker_stop(void)
{
    process_end(NULL, 0);
    message_free(&incoming);
    answer_due = 0;
}

void worker_set_timeout(double seconds)
{
    timeout = seconds;
}

/* Read up to the greeting. What comes before it explains a failure to start. */
static int await_greeting(const char *python)
{
    char heard[1024], how[64], byte;
    size_t count = 0, length = strlen(GREETING);
    double limit = clock_seconds() + (timeout > 0 ? timeout : START_SECONDS);
    int moved = 0;

    while (moved != PROCESS_CLOSED && clock_seconds() < limit) {
        moved = process_read(&byte, 1, SLICE_MILLISECONDS);
        if (moved == 0 && !process_alive())
            moved = process_read(&byte, 1, 0) == 1 ? 1 : PROCESS_CLOSED;
        if (moved != 1)
            continue;
        if (count == sizeof heard - 1) {
            memmove(heard, heard + count / 2, count - count / 2);
            count -= count / 2;
        }
        heard[count++] = byte ? byte : ' ';
        if (count >= length && memcmp(heard + count - length, GREETING, length) == 0)
            return FSDAPY_OK;
    }
    heard[count] = '\0';
    process_end(how, sizeof how);
    return fail(FSDAPY_NO_PYTHON,
                "'%s' did not start the fsdapy worker (%s). It must be a Python with "
                "the version of fsdapy that built this library.%s%s",
                python, moved == PROCESS_CLOSED ? how : "no answer in time",
                count ? " It printed:\n" : "", heard);
}

static int launch(void)
{
    char variable[TEXT_SIZE];
    const char *python = chosen_python;
    if (!*python)
        python = environment_text("FSDAPY_PYTHON", variable, sizeof variable)
                     ? variable
                     : FSDAPY_DEFAULT_PYTHON;
    worker_stop();
    int status = process_spawn(python, BOOT);
    return status ? status : await_greeting(python);
}

int worker_start(const char *python)
{
    if (!python)
        python = "";
    if (strlen(python) >= sizeof chosen_python)
        return fail(FSDAPY_BAD_ARGUMENT, "The path of python is too long.");
    if (strcmp(python, chosen_python) == 0 && process_alive())
        return FSDAPY_OK;
    strcpy(chosen_python, python);
    return launch();
}

static int lost(void)
{
    char how[64];
    process_end(how, sizeof how);
    worker_stop();
    return fail(FSDAPY_WORKER_LOST,
                "The Python worker stopped in the middle of a call (%s), perhaps for "
                "lack of memory. The next call starts another.", how);
}

static int garbled(void)
{
    worker_stop();
    return fail(FSDAPY_WORKER_LOST, "The Python worker sent an unreadable message.");
}

/* After a wait: may the request go on? A dead worker's last bytes are still read. */
static int check_progress(int moved, int *seen_dead)
{
    if (moved == PROCESS_CLOSED || (moved == 0 && *seen_dead))
        return lost();
    if (deadline > 0 && clock_seconds() > deadline) {
        worker_stop();
        return fail(FSDAPY_TIMED_OUT, "The call took more than %g seconds.", timeout);
    }
    if (moved == 0)
        *seen_dead = !process_alive();
    return FSDAPY_OK;
}

/* Fill `into`, or if that is NULL write out `from`. */
static int transfer(char *into, const char *from, size_t count)
{
    int status = FSDAPY_OK, seen_dead = 0;
    for (size_t done = 0; done < count && !status;) {
        int chunk = count - done < CHUNK_BYTES ? (int)(count - done) : CHUNK_BYTES;
        int moved = into ? process_read(into + done, chunk, SLICE_MILLISECONDS)
                         : process_write(from + done, chunk, SLICE_MILLISECONDS);
        status = check_progress(moved, &seen_dead);
        done += moved > 0 ? (size_t)moved : 0;
    }
    return status;
}

int worker_send(const double *request, size_t length)
{
    /* An answer is still due if the host was interrupted while it waited. */
    int status = answer_due || !process_alive() ? launch() : FSDAPY_OK;
    if (status)
        return status;
    double head = (double)length;
    deadline = timeout > 0 ? clock_seconds() + timeout : 0;
    answer_due = 1;
    status = transfer(NULL, (const char *)&head, sizeof head);
    return status ? status
                  : transfer(NULL, (const char *)request, length * sizeof *request);
}

/* Leave `incoming` positioned after its first element, which is `kind`. */
static int read_kind(Value *kind)
{
    incoming.position = 0;
    return message_next(&incoming, kind) && kind->tag == TAG_CELL &&
           message_next(&incoming, kind) && kind->tag == TAG_TEXT;
}

int worker_wait(int milliseconds)
{
    double head;
    Value kind;
    message_free(&incoming);
    if (!answer_due)
        return fail(FSDAPY_BAD_ARGUMENT, "No request is waiting for an answer.");

    int seen_dead = !process_alive();
    int moved = process_read(&head, sizeof head, milliseconds);
    int status = check_progress(moved, &seen_dead);
    if (status || moved == 0)
        return status;
    status = transfer((char *)&head + moved, NULL, sizeof head - (size_t)moved);
    if (status)
        return status;
    if (!(head >= 1 && head <= INT_MAX))
        return garbled();
    if (!message_extend(&incoming, (size_t)head)) {
        worker_stop();
        return fail(FSDAPY_NO_MEMORY, "There is no memory for the result.");
    }
    status = transfer((char *)incoming.data, NULL, incoming.length * sizeof head);
    if (status)
        return status;
    if (!read_kind(&kind))
        return garbled();
    answer_due = value_is(&kind, "text");
    return FSDAPY_OK;
}

int worker_ask(const Message *request, Value *answer)
{
    char text[TEXT_SIZE];
    Value kind;
    if (request->broken)
        return fail(FSDAPY_NO_MEMORY, "There is no memory for the arguments.");
    int status = worker_send(request->data, request->length);
    while (!status && !(status = worker_wait(SLICE_MILLISECONDS))) {
        if (!incoming.length)
            continue;
        if (!read_kind(&kind) || !message_next(&incoming, answer))
            return garbled();
        if (value_is(&kind, "ok"))
            return FSDAPY_OK;
        value_copy_text(answer, text, sizeof text);
        if (!answer_due)
            return fail(FSDAPY_PYTHON_ERROR, "%s", text);
        fputs(text, stderr);
    }
    return status;
}
