/* The plant, both sensors and the EKF in one loop, for a cell with two RC pairs at one temperature. */
#include <math.h>
#include <stdint.h>

#ifdef _WIN32
#define EXPORT __declspec(dllexport)
#else
#define EXPORT __attribute__((visibility("default")))
#endif

#include "settings.h" /* the cell's tables and the scenario's numbers, from by_hand.py */

#define LENGTH(array) ((int)(sizeof array / sizeof *array))
enum { R0, R1, R2, C1, C2 };

/* Walks from the segment of the step before. */
static inline int segment(const double *grid, int length, double x, int i) {
    while (i > 0 && x < grid[i]) i--;
    while (i < length - 2 && x >= grid[i + 1]) i++;
    return i;
}

static inline void circuit_at(double soc, int *last, double *circuit) {
    const int i = *last = segment(CIRCUIT_SOC, LENGTH(CIRCUIT_SOC), soc, *last);
    const double along = (soc - CIRCUIT_SOC[i]) / (CIRCUIT_SOC[i + 1] - CIRCUIT_SOC[i]);
    const double held = along < 0 ? 0 : along > 1 ? 1 : along;
    for (int k = 0; k < 5; k++) circuit[k] = CIRCUIT[k][i] + held * (CIRCUIT[k][i + 1] - CIRCUIT[k][i]);
}

static inline double ocv_at(double soc, int *last, double *slope) {
    const int i = *last = segment(OCV_SOC, LENGTH(OCV_SOC), soc, *last);
    *slope = (OCV[i + 1] - OCV[i]) / (OCV_SOC[i + 1] - OCV_SOC[i]);
    return OCV[i] + *slope * (soc - OCV_SOC[i]);
}

static inline void advance(double *x, const double *circuit, double current, double *decay) {
    x[0] -= current * (PERIOD / CAPACITY);
    for (int k = 1; k < 3; k++) {
        const double r = circuit[R1 + k - 1], c = circuit[C1 + k - 1];
        decay[k] = exp(-PERIOD / (r * c));
        x[k] = r * current + (x[k] - r * current) * decay[k];
    }
}

/* Marsaglia's xorshift, strictly between 0 and 1. */
static inline double uniform(uint64_t *state) {
    *state ^= *state << 13;
    *state ^= *state >> 7;
    *state ^= *state << 17;
    return ((double)(int64_t)(*state >> 12) + 0.5) * 0x1p-52;
}

EXPORT void run(int steps, const double *currents, double current_std, double voltage_std, double *estimates) {
    double truth[3] = {TRUE_START, 0, 0}, x[3] = {SOC_START, 0, 0}, P[3][3] = {{0}};
    double plant[5], model[5], F[3] = {1}, unused[3], H[3] = {0, -1, -1};
    int last[4] = {0};
    uint64_t random = 88172645463325252u;
    for (int i = 0; i < 3; i++) P[i][i] = START_VARIANCE[i];
    circuit_at(truth[0], &last[0], plant);
    circuit_at(x[0], &last[1], model);
    for (int step = 0; step < steps; step++) {
        const double radius = sqrt(-2 * log(uniform(&random))), angle = 6.283185307179586 * uniform(&random);
        const double current = currents[step] + current_std * radius * cos(angle);
        double voltage, innovation, variance = VOLTAGE_VARIANCE, PH[3];

        advance(truth, plant, currents[step], unused);
        circuit_at(truth[0], &last[0], plant);
        voltage = ocv_at(truth[0], &last[2], unused) - SCALE_R0 * plant[R0] * currents[step] - truth[1] - truth[2];
        voltage += voltage_std * radius * sin(angle);

        circuit_at(x[0], &last[1], model);
        advance(x, model, current, F);
        for (int i = 0; i < 3; i++) {
            for (int j = 0; j < 3; j++) P[i][j] *= F[i] * F[j];
            P[i][i] += DRIFT_VARIANCE[i];
        }
        circuit_at(x[0], &last[1], model);
        innovation = voltage - (ocv_at(x[0], &last[3], &H[0]) - model[R0] * current - x[1] - x[2]);
        for (int i = 0; i < 3; i++) {
            PH[i] = P[i][0] * H[0] - P[i][1] - P[i][2];
            variance += H[i] * PH[i];
        }
        for (int i = 0; i < 3; i++) {
            x[i] += PH[i] * (1 / variance) * innovation;
            for (int j = 0; j < 3; j++) P[i][j] -= PH[i] * PH[j] * (1 / variance);
        }
        estimates[step] = x[0];
    }
}
