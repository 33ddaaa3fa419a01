/* The worker process on Windows.
 *
 * The pipes are named because anonymous ones cannot be waited on with a time
 * limit. The worker is in a job that ends it when the host goes, for any reason.
 */
#ifndef _WIN32_WINNT
#define _WIN32_WINNT 0x0601
#endif
#include "internal.h"

#include <stdio.h>
#include <string.h>
#include <wchar.h>
#include <windows.h>

#define PIPE_BYTES 65536

static SRWLOCK mutex = SRWLOCK_INIT;
static HANDLE worker, job, requests, answers, finished;

void library_lock(void)
{
    AcquireSRWLockExclusive(&mutex);
}

void library_unlock(void)
{
    ReleaseSRWLockExclusive(&mutex);
}

BOOL WINAPI DllMain(HINSTANCE library, DWORD reason, LPVOID exiting)
{
    (void)library;
    if (reason == DLL_PROCESS_DETACH && !exiting)
        release_everything();
    return TRUE;
}

double clock_seconds(void)
{
    return 1e-3 * (double)GetTickCount64();
}

int environment_text(const char *name, char *text, size_t size)
{
    wchar_t wide_name[64], value[TEXT_SIZE];
    if (!MultiByteToWideChar(CP_UTF8, 0, name, -1, wide_name, 64))
        return 0;
    DWORD length = GetEnvironmentVariableW(wide_name, value, TEXT_SIZE);
    return length > 0 && length < TEXT_SIZE &&
           WideCharToMultiByte(CP_UTF8, 0, value, -1, text, (int)size, NULL, NULL);
}

static void release(HANDLE *handle)
{
    if (*handle && *handle != INVALID_HANDLE_VALUE)
        CloseHandle(*handle);
    *handle = NULL;
}

static BOOL open_pipe(HANDLE *ours, HANDLE *theirs, BOOL outbound)
{
    static unsigned serial;
    SECURITY_ATTRIBUTES inherited = {sizeof inherited, NULL, TRUE};
    char name[128];
    snprintf(name, sizeof name, "\\\\.\\pipe\\fsdapy-%lu-%p-%lu-%u", GetCurrentProcessId(),
             (void *)ours, GetTickCount(), serial++);
    *ours = CreateNamedPipeA(name,
                             (outbound ? PIPE_ACCESS_OUTBOUND : PIPE_ACCESS_INBOUND) |
                                 FILE_FLAG_OVERLAPPED | FILE_FLAG_FIRST_PIPE_INSTANCE,
                             PIPE_TYPE_BYTE | PIPE_REJECT_REMOTE_CLIENTS, 1, PIPE_BYTES,
                             PIPE_BYTES, 0, NULL);
    if (*ours == INVALID_HANDLE_VALUE)
        return FALSE;
    *theirs = CreateFileA(name, outbound ? GENERIC_READ : GENERIC_WRITE | FILE_READ_ATTRIBUTES,
                          0, &inherited, OPEN_EXISTING, 0, NULL);
    return *theirs != INVALID_HANDLE_VALUE;
}

static BOOL open_job(void)
{
    JOBOBJECT_EXTENDED_LIMIT_INFORMATION limits;
    memset(&limits, 0, sizeof limits);
    limits.BasicLimitInformation.LimitFlags = JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE;
    job = CreateJobObjectW(NULL, NULL);
    return job && SetInformationJobObject(job, JobObjectExtendedLimitInformation, &limits,
                                          sizeof limits);
}

/* It starts suspended, so that the child of a virtual environment's launcher
 * is in the job too. */
static BOOL spawn_on(HANDLE input, HANDLE output, const char *python, const char *code)
{
    char line[2 * TEXT_SIZE];
    wchar_t command[2 * TEXT_SIZE];
    STARTUPINFOW startup;
    PROCESS_INFORMATION started;

    snprintf(line, sizeof line, "\"%s\" -c \"%s\"", python, code);
    memset(&startup, 0, sizeof startup);
    startup.cb = sizeof startup;
    startup.dwFlags = STARTF_USESTDHANDLES;
    startup.hStdInput = input;
    startup.hStdOutput = startup.hStdError = output;
    /* A path that is not UTF-8 is taken to be in the local code page. */
    if (!MultiByteToWideChar(CP_UTF8, MB_ERR_INVALID_CHARS, line, -1, command, 2 * TEXT_SIZE) &&
        !MultiByteToWideChar(CP_ACP, 0, line, -1, command, 2 * TEXT_SIZE))
        return FALSE;
    if (!CreateProcessW(NULL, command, NULL, NULL, TRUE, CREATE_NO_WINDOW | CREATE_SUSPENDED,
                        NULL, NULL, &startup, &started))
        return FALSE;
    worker = started.hProcess;
    /* If a job is refused, the worker still ends when its input closes. */
    AssignProcessToJobObject(job, worker);
    ResumeThread(started.hThread);
    CloseHandle(started.hThread);
    return TRUE;
}

int process_spawn(const char *python, const char *code)
{
    HANDLE input = NULL, output = NULL;
    char reason[256] = "";
    BOOL started = (finished = CreateEventW(NULL, TRUE, FALSE, NULL)) != NULL && open_job() &&
                   open_pipe(&requests, &input, TRUE) && open_pipe(&answers, &output, FALSE) &&
                   spawn_on(input, output, python, code);
    DWORD error = GetLastError();
    release(&input);
    release(&output);
    if (started)
        return FSDAPY_OK;
    process_end(NULL, 0);
    FormatMessageA(FORMAT_MESSAGE_FROM_SYSTEM | FORMAT_MESSAGE_IGNORE_INSERTS |
                       FORMAT_MESSAGE_MAX_WIDTH_MASK,
                   NULL, error, 0, reason, sizeof reason, NULL);
    return fail(FSDAPY_NO_PYTHON, "Cannot run the Python '%s': %s(error %lu)", python, reason,
                error);
}

int process_alive(void)
{
    return worker && WaitForSingleObject(worker, 0) == WAIT_TIMEOUT;
}

void process_end(char *how, size_t size)
{
    DWORD status = 0;
    release(&requests);
    release(&answers);
    if (worker) {
        /* A process closes its streams just before it ends: let it give its own status. */
        WaitForSingleObject(worker, how ? 500 : 0);
        TerminateJobObject(job, 1);
        TerminateProcess(worker, 1);
        WaitForSingleObject(worker, 5000);
        GetExitCodeProcess(worker, &status);
    }
    release(&worker);
    release(&job);
    release(&finished);
    if (how)
        snprintf(how, size, "exit status %lu", status);
}

/* Wait for a transfer, and cancel it if the time runs out. */
static int outcome(HANDLE pipe, OVERLAPPED *transfer, BOOL done, int milliseconds)
{
    DWORD moved = 0;
    if (!done && GetLastError() != ERROR_IO_PENDING)
        return PROCESS_CLOSED;
    if (!done && WaitForSingleObject(finished, (DWORD)milliseconds) != WAIT_OBJECT_0)
        CancelIo(pipe);
    if (GetOverlappedResult(pipe, transfer, &moved, TRUE))
        return (int)moved;
    return GetLastError() == ERROR_OPERATION_ABORTED ? (int)moved : PROCESS_CLOSED;
}

int process_read(void *bytes, int count, int milliseconds)
{
    OVERLAPPED transfer = {.hEvent = finished};
    BOOL done = ReadFile(answers, bytes, (DWORD)count, NULL, &transfer);
    return outcome(answers, &transfer, done, milliseconds);
}

/* A cancelled write may have been delivered in part, so it is never retried: it
 * gets a long wait, and a worker that takes nothing in that time is lost. */
int process_write(const void *bytes, int count, int milliseconds)
{
    OVERLAPPED transfer = {.hEvent = finished};
    BOOL done = WriteFile(requests, bytes, (DWORD)count, NULL, &transfer);
    int moved = outcome(requests, &transfer, done, milliseconds + 60000);
    return moved == count ? moved : PROCESS_CLOSED;
}
