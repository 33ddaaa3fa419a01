/* The MEX gateway over the library, for Octave.
 *
 *   fsdapy_mex('start', python)
 *   fsdapy_mex('send', request)
 *   message = fsdapy_mex('wait')    empty if none arrives in a tenth of a second
 *   fsdapy_mex('stop')
 *
 * The waiting loop is in .m code, where Ctrl-C works.
 */
#include <limits.h>
#include <string.h>

#include "fsdapy.h"
#include "mex.h"

static void check(int status)
{
    if (status)
        mexErrMsgIdAndTxt(status == FSDAPY_NO_PYTHON ? "fsdapy:noPython" : "fsdapy:workerLost",
                          "%s", fsdapy_last_error());
}

static void stop(void)
{
    fsdapy_stop();
}

static int is_request(const mxArray *value)
{
    return mxIsDouble(value) && !mxIsComplex(value) && !mxIsSparse(value) &&
           mxGetNumberOfElements(value) <= INT_MAX;
}

void mexFunction(int nlhs, mxArray *plhs[], int nrhs, const mxArray *prhs[])
{
    char action[8] = "", python[4096];
    int length = 0;
    (void)nlhs;
    mexAtExit(stop);
    if (nrhs > 0 && mxIsChar(prhs[0]))
        mxGetString(prhs[0], action, sizeof action);

    if (nrhs == 2 && strcmp(action, "start") == 0 && mxIsChar(prhs[1]) &&
        mxGetString(prhs[1], python, sizeof python) == 0) {
        check(fsdapy_start(python));
    } else if (nrhs == 2 && strcmp(action, "send") == 0 && is_request(prhs[1])) {
        check(fsdapy_send(mxGetPr(prhs[1]), (int)mxGetNumberOfElements(prhs[1])));
    } else if (nrhs == 1 && strcmp(action, "wait") == 0) {
        check(fsdapy_wait(100, &length));
        plhs[0] = mxCreateDoubleMatrix((mwSize)length, 1, mxREAL);
        if (length)
            check(fsdapy_receive(mxGetPr(plhs[0]), length));
    } else if (nrhs == 1 && strcmp(action, "stop") == 0) {
        stop();
    } else {
        mexErrMsgIdAndTxt("fsdapy:gateway", "Use ('start', python), ('send', doubles), "
                                            "('wait') or ('stop').");
    }
}
