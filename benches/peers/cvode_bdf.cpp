// CVODE's BDF method with Newton's iteration and the exact Jacobian, dense or banded.

#include <cvode/cvode.h>
#include <nvector/nvector_serial.h>
#include <sundials/sundials_context.hpp>
#include <sunlinsol/sunlinsol_band.h>
#include <sunlinsol/sunlinsol_dense.h>

#include "peer.h"

struct Counted {
    Derivative derivative;
    Jacobian jacobian;
    long evaluations;
};

static int evaluate(double t, N_Vector y, N_Vector dy, void *data) {
    auto *system = static_cast<Counted *>(data);
    ++system->evaluations;
    system->derivative(t, NV_DATA_S(y), NV_DATA_S(dy));
    return 0;
}

// CVODE zeroes the matrix beforehand.
static int differentiate(double, N_Vector y, N_Vector, SUNMatrix matrix, void *data, N_Vector, N_Vector, N_Vector) {
    Jacobian jacobian = static_cast<Counted *>(data)->jacobian;
    if (SUNMatGetID(matrix) == SUNMATRIX_BAND) {
        jacobian(NV_DATA_S(y), SM_COLUMN_B(matrix, 0), SM_LDIM_B(matrix) - 1);
    } else {
        jacobian(NV_DATA_S(y), SM_DATA_D(matrix), SM_ROWS_D(matrix));
    }
    return 0;
}

long solve_stiff(Derivative derivative, Jacobian jacobian, size_t len, size_t bandwidth, double *y, double t_end,
                 double rtol, double atol) {
    sundials::Context context;
    Counted system{derivative, jacobian, 0};
    N_Vector state = N_VMake_Serial(len, y, context);
    SUNMatrix matrix =
        bandwidth ? SUNBandMatrix(len, bandwidth, bandwidth, context) : SUNDenseMatrix(len, len, context);
    SUNLinearSolver lu = bandwidth ? SUNLinSol_Band(state, matrix, context) : SUNLinSol_Dense(state, matrix, context);
    void *solver = CVodeCreate(CV_BDF, context);
    double t;
    bool failed = CVodeInit(solver, evaluate, 0, state) || CVodeSetUserData(solver, &system) ||
                  CVodeSStolerances(solver, rtol, atol) || CVodeSetLinearSolver(solver, lu, matrix) ||
                  CVodeSetJacFn(solver, differentiate) || CVodeSetMaxNumSteps(solver, MOST_EVALUATIONS) ||
                  CVodeSetMaxHnilWarns(solver, -1) || CVode(solver, t_end, state, &t, CV_NORMAL) < 0;
    CVodeFree(&solver);
    SUNLinSolFree(lu);
    SUNMatDestroy(matrix);
    N_VDestroy(state);
    return failed ? FAILED : system.evaluations;
}

const char *version() { return "SUNDIALS " SUNDIALS_VERSION; }
