/* Gittins indices of Beta priors one at a time, by bisection on the charge, to 1e-5 at the discount 0.99.
 *
 * Standard input: pairs a b. Standard output: the seconds in all, then each index.
 */
#include <math.h>
#include <stdio.h>
#include <time.h>

static const double discount = 0.99, accuracy = 1e-5;

static double gain(double a, double b, double charge, int depth)
{
    static double value[4000];
    for (int wins = 0; wins <= depth; wins++)
        value[wins] = fmax(0, (a + wins) / (a + b + depth) - charge) / (1 - discount);
    for (int level = depth - 1; level > 0; level--) {
        double inverse = 1 / (a + b + level);
        for (int wins = 0; wins <= level; wins++) {
            double mean = (a + wins) * inverse;
            double acting = mean - charge + discount * (value[wins] + mean * (value[wins + 1] - value[wins]));
            value[wins] = acting > 0 ? acting : 0;
        }
    }
    return a / (a + b) - charge + discount * (a * value[1] + b * value[0]) / (a + b);
}

int main(void)
{
    static double indices[5000];
    int count = 0;
    clock_t start = clock();
    for (double a, b; count < 5000 && scanf("%lf %lf", &a, &b) == 2; count++) {
        int depth = 1;
        while (pow(discount, depth) / (1 - discount) / (4 * sqrt(a + b + depth + 1)) > accuracy / 2)
            depth++;
        double low = a / (a + b), high = 1;
        while (high - low > accuracy)
            *(gain(a, b, (low + high) / 2, depth) > 0 ? &low : &high) = (low + high) / 2;
        indices[count] = (low + high) / 2;
    }
    printf("%.17g", (double)(clock() - start) / CLOCKS_PER_SEC);
    for (int i = 0; i < count; i++)
        printf(" %.17g", indices[i]);
    return 0;
}
