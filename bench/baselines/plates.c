/* Plain relative value iteration from zero on four spinning plates of 11 states, on one thread.
 *
 * Standard input: for each problem and plate, 11 rewards, rates up, rates down and indices.
 * Standard output: the seconds in all, then each problem's four values (optimal, index, myopic, smallest-state).
 */
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

enum { PLATES = 4, N = 11, STATES = N * N * N * N };

static const int stride[PLATES] = {N * N * N, N * N, N, 1};
static double reward[PLATES][N], up[PLATES][N], down[PLATES][N], index_of[PLATES][N];
static double share[STATES][PLATES], earned[STATES], values[2][STATES];
static unsigned char level[STATES][PLATES];

static double priority(int policy, int plate, int x)
{
    if (policy == 1)
        return index_of[plate][x];
    if (policy == 2)
        return x + 1 < N ? up[plate][x] * (reward[plate][x + 1] - reward[plate][x]) : 0;
    return -x;
}

static void prepare(int policy)
{
    for (int s = 0; s < STATES; s++) {
        double best = -INFINITY, tied = 0;
        earned[s] = 0;
        for (int k = 0; k < PLATES; k++) {
            level[s][k] = s / stride[k] % N;
            earned[s] += reward[k][level[s][k]];
            best = fmax(best, priority(policy, k, level[s][k]));
        }
        for (int k = 0; k < PLATES; k++)
            tied += share[s][k] = priority(policy, k, level[s][k]) == best;
        for (int k = 0; k < PLATES; k++)
            share[s][k] /= tied;
    }
}

/* Uniformised at the fastest joint rate; stops when the bounds are within 1e-7 of the gain. */
static double solve(int policy)
{
    double rate = 0, fastest_up = 0;
    for (int k = 0; k < PLATES; k++) {
        rate += down[k][N - 1];
        for (int x = 0; x < N; x++)
            fastest_up = fmax(fastest_up, up[k][x]);
    }
    double step = 1 / (rate + fastest_up), *v = values[0], *next = values[1];
    prepare(policy);
    memset(v, 0, sizeof values[0]);
    for (;;) {
        double least = INFINITY, most = -INFINITY;
        for (int s = 0; s < STATES; s++) {
            double drift = earned[s], best = -INFINITY;
            for (int k = 0; k < PLATES; k++) {
                int x = level[s][k];
                double rest = x > 0 ? down[k][x] * (v[s - stride[k]] - v[s]) : 0;
                double gain = (x + 1 < N ? up[k][x] * (v[s + stride[k]] - v[s]) : 0) - rest;
                drift += policy ? rest + share[s][k] * gain : rest;
                best = gain > best ? gain : best;
            }
            drift += policy ? 0 : best;
            least = drift < least ? drift : least;
            most = drift > most ? drift : most;
            next[s] = v[s] + step * drift;
        }
        if (most - least <= 1e-7 * least)
            return (least + most) / 2;
        double *swap = v;
        v = next;
        next = swap;
    }
}

static int read_plate(int k)
{
    double *tables[] = {reward[k], up[k], down[k], index_of[k]};
    for (int at = 0; at < 4 * N; at++)
        if (scanf("%lf", &tables[at / N][at % N]) != 1)
            return 0;
    return 1;
}

int main(void)
{
    static double answers[4000];
    int count = 0;
    clock_t start = clock();
    while (count < 4000 && read_plate(0) && read_plate(1) && read_plate(2) && read_plate(3))
        for (int policy = 0; policy < 4; policy++)
            answers[count++] = solve(policy);
    printf("%.17g", (double)(clock() - start) / CLOCKS_PER_SEC);
    for (int i = 0; i < count; i++)
        printf(" %.17g", answers[i]);
    return 0;
}
