/* The flat functions: each queues its arguments, calls, and copies the main fields. */
#include "internal.h"

/* An output of a flat function. The field has `least` or `most` elements. */
typedef struct {
    const char *field;
    double *values;
    int size;
    double least, most;
} Output;

static void require_positive(const char *name, int value)
{
    if (value < 1)
        queued(fail(FSDAPY_BAD_ARGUMENT, "%s must be at least 1, not %d.", name, value));
}

/* This comes before the data are read, so that it also catches a wrong n. */
static void check_outputs(const Output outputs[4])
{
    for (const Output *out = outputs; out < outputs + 4; out++)
        if (out->values || out->size)
            queued(check_buffer(out->field, out->values, out->size, out->least));
}

/* Fit with the queued arguments, and copy the outputs. */
static int fit(const char *name, const char *options, const Output outputs[4])
{
    Value value;
    int status = call_queued(name, options);
    for (const Output *out = outputs; out < outputs + 4 && !status; out++) {
        if (!out->values || (status = fetch_field(out->field, &value)))
            continue;
        if ((double)value.count != out->least && (double)value.count != out->most)
            return fail(FSDAPY_BAD_BUFFER,
                        "%s came out %d x %d x %d, which is not its usual size. See "
                        "fsdapy_last_warnings, and read it with fsdapy_field.",
                        out->field, value.shape[0], value.shape[1], value.shape[2]);
        status = copy_numbers(out->field, &value, out->values, out->size);
    }
    return status;
}

static int fit_clusters(const char *name, const double *Y, int n, int v, int k,
                        const char *options, double *idx, int idx_size, double *muopt,
                        int muopt_size, double *sigmaopt, int sigmaopt_size, double *obj)
{
    double means = (double)k * v;
    const Output outputs[] = {{"idx", idx, idx_size, n, n},
                              {"muopt", muopt, muopt_size, means, means},
                              {"sigmaopt", sigmaopt, sigmaopt_size, means * v, means * v},
                              {"obj", obj, obj != NULL, 1, 1}};
    require_positive("n", n);
    require_positive("v", v);
    require_positive("k", k);
    check_outputs(outputs);
    queue_array("Y", Y, n, v, 1);
    queue_scalar("k", k);
    return fit(name, options, outputs);
}

static int fit_lines(const char *name, const double *y, const double *X, int n, int p, int k,
                     const char *options, double *idx, int idx_size, double *bopt,
                     int bopt_size, double *sigma2opt, int sigma2opt_size, double *obj)
{
    const Output outputs[] = {{"bopt", bopt, bopt_size, (double)p * k, (p + 1.0) * k},
                              {"idx", idx, idx_size, n, n},
                              {"sigma2opt", sigma2opt, sigma2opt_size, k, k},
                              {"obj", obj, obj != NULL, 1, 1}};
    require_positive("n", n);
    require_positive("p", p);
    require_positive("k", k);
    check_outputs(outputs);
    queue_array("y", y, n, 1, 1);
    queue_array("X", X, n, p, 1);
    queue_scalar("k", k);
    return fit(name, options, outputs);
}

int fsdapy_tclust(const double *Y, int n, int v, int k, double alpha, double restrfactor,
                  const char *options, double *idx, int idx_size, double *muopt,
                  int muopt_size, double *sigmaopt, int sigmaopt_size, double *obj)
{
    enter();
    queue_scalar("alpha", alpha);
    queue_scalar("restrfactor", restrfactor);
    return leave(fit_clusters("tclust", Y, n, v, k, options, idx, idx_size, muopt, muopt_size,
                              sigmaopt, sigmaopt_size, obj));
}

int fsdapy_bclust(const double *Y, int n, int v, int k, double restrfactor,
                  const char *options, double *idx, int idx_size, double *muopt,
                  int muopt_size, double *sigmaopt, int sigmaopt_size, double *obj)
{
    enter();
    queue_scalar("restrfactor", restrfactor);
    return leave(fit_clusters("bclust", Y, n, v, k, options, idx, idx_size, muopt, muopt_size,
                              sigmaopt, sigmaopt_size, obj));
}

int fsdapy_tclustreg(const double *y, const double *X, int n, int p, int k, double restrfact,
                     double alphaLik, double alphaX, const char *options, double *idx,
                     int idx_size, double *bopt, int bopt_size, double *sigma2opt,
                     int sigma2opt_size, double *obj)
{
    enter();
    queue_scalar("restrfact", restrfact);
    queue_scalar("alphaLik", alphaLik);
    queue_scalar("alphaX", alphaX);
    return leave(fit_lines("tclustreg", y, X, n, p, k, options, idx, idx_size, bopt, bopt_size,
                           sigma2opt, sigma2opt_size, obj));
}

int fsdapy_pclustreg(const double *y, const double *X, int n, int p, int k,
                     const char *options, double *idx, int idx_size, double *bopt,
                     int bopt_size, double *sigma2opt, int sigma2opt_size, double *obj)
{
    enter();
    return leave(fit_lines("pclustreg", y, X, n, p, k, options, idx, idx_size, bopt, bopt_size,
                           sigma2opt, sigma2opt_size, obj));
}

int fsdapy_RandIndexFS(const double *c1, const double *c2, int n, const char *options,
                       double *indexes, int indexes_size)
{
    double spare[4];
    enter();
    require_positive("n", n);
    double *into = queued(check_buffer("indexes", indexes, indexes_size, 4)) ? spare : indexes;
    const Output outputs[] = {{"AR", into, 1, 1, 1},
                              {"RI", into + 1, 1, 1, 1},
                              {"MI", into + 2, 1, 1, 1},
                              {"HI", into + 3, 1, 1, 1}};
    queue_array("c1", c1, n, 1, 1);
    queue_array("c2", c2, n, 1, 1);
    return leave(fit("RandIndexFS", options, outputs));
}
