/* A client that loads the library at run time, as MATLAB does.
 *
 * Usage: client LIBRARY SCENARIO [PYTHON SECONDS]. It prints numbers for test_library.py to
 * compare, and exits with 1 at the first expectation that fails.
 */
#define _XOPEN_SOURCE 700
#include <dlfcn.h>
#include <errno.h>
#include <limits.h>
#include <math.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "fsdapy.h"

enum { N = 60, V = 2, K = 2 };

static void *library;
static const char *library_path;
static double Y[N * V], y[N], idx[N], mu[K * V], sigma[V * V * K], beta[(V + 1) * K], s2[K], obj;
static const double A[] = {1, 1, 2, 2, 3}, B[] = {1, 1, 2, 2, 2};

#define F(name) ((__typeof__(&fsdapy_##name))dlsym(library, "fsdapy_" #name))
#define EXPECT(call, status, text) expect(call, status, text, __LINE__)
#define OK(call) EXPECT(call, FSDAPY_OK, "")
#define REQUIRE(truth) \
    if (!(truth)) \
    printf("line %d: not %s\n", __LINE__, #truth), exit(1)

static void expect(int status, int wanted, const char *text, int line)
{
    const char *error = F(last_error)();
    if (status != wanted || !strstr(error, text) || (!status && *error)) {
        printf("line %d: status %d, not %d: %s\n", line, status, wanted, error);
        exit(1);
    }
}

static void show(const char *name, const double *values, int count)
{
    printf("%s", name);
    for (int i = 0; i < count; i++)
        printf(" %.17g", values[i]);
    printf("\n");
}

static void load(void)
{
    REQUIRE((library = dlopen(library_path, RTLD_NOW)));
}

static void unload(void)
{
    REQUIRE(dlclose(library) == 0);
    REQUIRE(waitpid(-1, NULL, WNOHANG) < 0 && errno == ECHILD);
}

static int small_call(void)
{
    double indexes[4];
    int status = F(RandIndexFS)(A, B, 5, NULL, indexes, 4);
    REQUIRE(status || fabs(indexes[1] - 0.8) < 1e-12);
    return status;
}

static int tclust(const char *options)
{
    return F(tclust)(Y, N, V, K, 0.1, 12, options, idx, N, mu, K * V, sigma, V * V * K, &obj);
}

static void show_fit(const char *name, const double *first, int count, const double *second,
                     int further)
{
    printf("%s.", name), show("idx", idx, N);
    printf("%s.", name), show("first", first, count);
    printf("%s.", name), show("second", second, further);
    printf("%s.", name), show("obj", &obj, 1);
}

static void fits(void)
{
    const char *seeded = "{\"rng\": 1}";
    double indexes[4];
    OK(tclust("{\"rng\": 1, \"mixt\": 2}"));
    show_fit("tclust", mu, K * V, sigma, V * V * K);
    OK(F(bclust)(Y, N, V, K, 10, seeded, idx, N, mu, K * V, sigma, V * V * K, &obj));
    show_fit("bclust", mu, K * V, sigma, V * V * K);
    OK(F(tclustreg)(y, Y, N, V, K, 12, 0.1, 0, seeded, idx, N, beta, 6, s2, K, &obj));
    show_fit("tclustreg", beta, 6, s2, K);
    OK(F(arg_scalar)("intercept", 0));
    OK(F(pclustreg)(y, Y, N, V, K, seeded, idx, N, beta, 4, s2, K, &obj));
    show_fit("pclustreg", beta, 4, s2, K);
    OK(F(RandIndexFS)(A, B, 5, "", indexes, 4));
    show("RandIndexFS", indexes, 4);

    EXPECT(F(tclustreg)(y, Y, N, V, K, 12, 0.1, 0, seeded, idx, N, beta, 5, s2, K, &obj),
           FSDAPY_BAD_BUFFER, "bopt holds 5 elements but needs 6");
    OK(F(tclust)(Y, N, V, K, 0.1, 12, NULL, NULL, 0, NULL, 0, NULL, 0, NULL));
    Y[0] = NAN;
    OK(tclust(NULL));
    REQUIRE(strstr(F(last_warnings)(), "NaN") && idx[0] < 0);
}

static void generic(void)
{
    int rows, columns, pages;
    char text[16];
    double table[4];
    OK(F(arg_array)(NULL, Y, N, V, 1));
    OK(F(arg_text)("whichIC", "CLACLA"));
    OK(F(call)("tclustIC", "{\"kk\": [1, 2], \"cc\": [2, 8], \"nsamp\": 10, \"rng\": 1}"));
    OK(F(field)("CLACLAtable", table, 4));
    show("CLACLA", table, 4);
    OK(F(field_shape)("IDXCLA", &rows, &columns, &pages));
    REQUIRE(rows == 2 && columns == 2 && pages == 1);
    OK(F(field)("IDXCLA.2", idx, N));
    show("IDXCLA", idx, N);
    EXPECT(F(field)("IDXCLA", idx, N), FSDAPY_BAD_ARGUMENT, "cells");
    EXPECT(F(field)("IDXCLA.5", idx, N), FSDAPY_PYTHON_ERROR, "from 1 to 4");
    EXPECT(F(field)("CLACLB", idx, N), FSDAPY_PYTHON_ERROR, "Did you mean 'CLACLA'");
    EXPECT(F(field)("CLACLA", table, 3), FSDAPY_BAD_BUFFER, "needs 4");
    EXPECT(F(field)("CLACLA", NULL, 4), FSDAPY_BAD_ARGUMENT, "null");
    EXPECT(F(field_text)("CLACLA", text, 16), FSDAPY_BAD_ARGUMENT, "text");

    OK(F(arg_result)(NULL, NULL));
    OK(F(call)("tclustICsol", "{\"NumberOfBestSolutions\": 1}"));
    EXPECT(F(field_text)("CLACLAbs.5", text, 4), FSDAPY_BAD_BUFFER, "needs 5");
    OK(F(field_text)("CLACLAbs.5", text, 5));
    REQUIRE(strcmp(text, "true") == 0);

    OK(F(arg_array)("", Y, N, V, 1));
    OK(F(arg_scalar)("", K));
    OK(F(arg_text)("restrfactor.pars", "EII"));
    OK(F(call)("tclust", "{\"nsamp\": 10, \"rng\": 1}"));
    OK(F(field_shape)("sigmaopt", &rows, &columns, &pages));
    REQUIRE(rows == V && columns == V && pages == K);
    OK(F(field)("sigmaopt", sigma, V * V * K));
    show("sigmaopt", sigma, V * V * K);
}

static void mistakes(void)
{
    int length;
    const double nonsense[] = {5, 1, 1e9, 77};
    EXPECT(F(field)("idx", idx, N), FSDAPY_BAD_ARGUMENT, "no result");
    EXPECT(F(tclust)(NULL, N, V, K, 0, 1, 0, idx, N, 0, 0, 0, 0, 0), FSDAPY_BAD_ARGUMENT, "Y is a");
    EXPECT(F(tclust)(Y, -1, V, K, 0, 1, 0, idx, N, 0, 0, 0, 0, 0), FSDAPY_BAD_ARGUMENT, "n must");
    EXPECT(F(tclust)(Y, N, V, 0, 0, 1, 0, idx, N, 0, 0, 0, 0, 0), FSDAPY_BAD_ARGUMENT, "k must");
    EXPECT(F(tclust)(Y, N + 1, V, K, 0, 1, 0, idx, N, 0, 0, 0, 0, 0), FSDAPY_BAD_BUFFER, "idx");
    EXPECT(F(tclust)(Y, N, V, K, 0, 1, 0, NULL, N, 0, 0, 0, 0, 0), FSDAPY_BAD_ARGUMENT, "null");
    EXPECT(F(bclust)(Y, N, V, K, 1, 0, idx, -N, 0, 0, 0, 0, 0), FSDAPY_BAD_ARGUMENT, "size");
    EXPECT(F(bclust)(Y, INT_MAX, INT_MAX, K, 1, 0, 0, 0, 0, 0, 0, 0, 0), FSDAPY_BAD_ARGUMENT, "size");
    EXPECT(F(pclustreg)(NULL, Y, N, V, K, 0, 0, 0, 0, 0, 0, 0, 0), FSDAPY_BAD_ARGUMENT, "y is a");
    EXPECT(F(RandIndexFS)(A, B, 5, NULL, NULL, 4), FSDAPY_BAD_ARGUMENT, "null");
    EXPECT(F(RandIndexFS)(A, B, 5, NULL, mu, 3), FSDAPY_BAD_BUFFER, "needs 4");
    EXPECT(F(call)(NULL, NULL), FSDAPY_BAD_ARGUMENT, "null");
    EXPECT(F(field_shape)("", NULL, NULL, NULL), FSDAPY_BAD_ARGUMENT, "null");
    EXPECT(F(send)(NULL, 1), FSDAPY_BAD_ARGUMENT, "null");
    EXPECT(F(wait)(0, NULL), FSDAPY_BAD_ARGUMENT, "null");
    EXPECT(F(wait)(0, &length), FSDAPY_BAD_ARGUMENT, "No request");
    EXPECT(F(receive)(mu, 4), FSDAPY_BAD_ARGUMENT, "No message");
    EXPECT(F(set_timeout)(NAN), FSDAPY_BAD_ARGUMENT, "seconds");

    /* A fit never runs without an argument that could not be queued. */
    EXPECT(F(arg_text)("noisecluster", NULL), FSDAPY_BAD_ARGUMENT, "null");
    EXPECT(small_call(), FSDAPY_BAD_ARGUMENT, "null");
    OK(small_call());
    EXPECT(F(call)("tclast", NULL), FSDAPY_PYTHON_ERROR, "Did you mean 'tclust'");
    EXPECT(F(field)("AR", &obj, 1), FSDAPY_BAD_ARGUMENT, "no result");
    EXPECT(tclust("{mixt: 2}"), FSDAPY_PYTHON_ERROR, "not valid JSON");
    EXPECT(tclust("{\"mixed\": 2}"), FSDAPY_PYTHON_ERROR, "Did you mean 'mixt'");
    EXPECT(tclust("{\"alpha\": 0.2}"), FSDAPY_PYTHON_ERROR, "twice");

    OK(F(send)(nonsense, 4));
    for (length = 0; !length;)
        OK(F(wait)(100, &length));
    EXPECT(F(receive)(mu, 1), FSDAPY_BAD_BUFFER, "needs");
    OK(small_call());
}

static void *repeat_small_call(void *failures)
{
    for (int i = 0; i < 20; i++)
        *(int *)failures += small_call();
    return NULL;
}

static void lifetime(void)
{
    pthread_t threads[3];
    int failures[3] = {0}, status;
    OK(small_call());
    unload();
    load();
    OK(small_call());
    for (int i = 0; i < 3; i++)
        pthread_create(threads + i, NULL, repeat_small_call, failures + i);
    for (int i = 0; i < 3; i++)
        REQUIRE(pthread_join(threads[i], NULL) == 0 && !failures[i]);

    /* A fork that stops the library leaves the parent's worker, and its result, alone. */
    pid_t child = fork();
    if (!child)
        _exit(F(stop)());
    REQUIRE(waitpid(child, &status, 0) == child && status == 0);
    OK(F(field)("RI", &obj, 1));

    /* An answer that was never collected is not taken for that of the next call. */
    const double request[] = {5, 1, 1, 4, 1, 0};
    OK(F(send)(request, 6));
    OK(small_call());
    OK(F(stop)());
    REQUIRE(waitpid(-1, NULL, WNOHANG) < 0);
}

/* Print how a small call, and then one too large for the channel's buffer, fare with this Python. */
static void faulty(const char *python, double seconds)
{
    enum { MANY = 300000 };
    double *labels = calloc(MANY, sizeof *labels), indexes[4];
    OK(F(set_timeout)(seconds));
    int status = F(start)(python);
    if (!status)
        status = small_call();
    printf("%d %s\n", status, F(last_error)());
    printf("then %d\n", F(RandIndexFS)(labels, labels, MANY, NULL, indexes, 4));
    free(labels);
}

/* Call once for each line of input, and fit at length on an "f". */
static void driven(void)
{
    char line[8];
    while (fgets(line, sizeof line, stdin)) {
        printf("%d\n", *line == 'f' ? tclust("{\"nsamp\": 200000, \"refsteps\": 500, \"mixt\": 2, "
                                             "\"reftol\": 1e-300, \"n_jobs\": 1, \"msg\": 0}")
                                    : small_call());
        fflush(stdout);
    }
}

int main(int count, char **words)
{
    FILE *file = fopen("data.bin", "rb");
    REQUIRE(count > 2 && file && fread(Y, sizeof Y, 1, file) && fread(y, sizeof y, 1, file));
    fclose(file);
    library_path = words[1];
    load();
    const struct {
        const char *name;
        void (*run)(void);
    } scenarios[] = {{"fits", fits}, {"generic", generic}, {"mistakes", mistakes},
                     {"lifetime", lifetime}, {"driven", driven}};
    for (size_t i = 0; i < sizeof scenarios / sizeof *scenarios; i++)
        if (strcmp(words[2], scenarios[i].name) == 0)
            scenarios[i].run();
    if (strcmp(words[2], "faulty") == 0)
        faulty(words[3], atof(words[4]));
    unload();
    puts("finished");
    return 0;
}
