// CVODE's Adams method with fixed-point iteration, its setting for problems that are not stiff.

#include <cvode/cvode.h>
#include <nvector/nvector_serial.h>
#include <sundials/sundials_context.hpp>
#include <sunnonlinsol/sunnonlinsol_fixedpoint.h>

#include "peer.h"

struct Counted {
    Derivative derivative;
    long evaluations;
};

static int evaluate(double t, N_Vector y, N_Vector dy, void *data) {
    auto *system = static_cast<Counted *>(data);
    ++system->evaluations;
    system->derivative(t, NV_DATA_S(y), NV_DATA_S(dy));
    return 0;
}

long solve(Derivative derivative, size_t len, double *y, double t_end, double tolerance) {
    sundials::Context context;
    Counted system{derivative, 0};
    N_Vector state = N_VMake_Serial(len, y, context);
    SUNNonlinearSolver iteration = SUNNonlinSol_FixedPoint(state, 0, context);
    void *solver = CVodeCreate(CV_ADAMS, context);
    double t;
    bool failed = CVodeInit(solver, evaluate, 0, state) || CVodeSetUserData(solver, &system) ||
                  CVodeSStolerances(solver, tolerance, tolerance) ||
                  CVodeSetNonlinearSolver(solver, iteration) ||
                  CVodeSetMaxNumSteps(solver, MOST_EVALUATIONS) || CVodeSetMaxHnilWarns(solver, -1) ||
                  CVode(solver, t_end, state, &t, CV_NORMAL) < 0;
    CVodeFree(&solver);
    SUNNonlinSolFree(iteration);
    N_VDestroy(state);
    return failed ? FAILED : system.evaluations;
}

const char *version() { return "SUNDIALS " SUNDIALS_VERSION; }
