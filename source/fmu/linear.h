/* A linear reduced model as plain data, which model.c holds and linear.c steps.

   For a state u the rows are  I u'' + M u' + A u - f,  each a sum of terms with weights. The first rows are equations,
   one for each entry of u, and the others are the outputs. */
#ifndef DEALROM_LINEAR_H
#define DEALROM_LINEAR_H

#include "component.h"

/* The first three are matrices, and the others vectors. */
typedef enum {
  linear_stiffness,
  linear_mass,
  linear_inertia,
  linear_load,
  linear_initial,
  linear_initial_rate
} LinearRole;

typedef struct {
  LinearRole role;
  int first_row, n_rows;
  int is_averaged;       /* Its weight switches in time, and counts by its mean over a step. */
  const double *entries; /* Row after row. */
} LinearTerm;

typedef struct {
  ComponentFacts facts;
  const double *lower, *upper; /* What the parameters and the inputs were checked on. */
  int n_prescribed, size;      /* The first equations prescribe their entries. */
  int settles;                 /* Some others have no rate either. */
  double longest_step;
  int n_terms;
  const LinearTerm *terms;
  void (*find_weights)(double time, const double *parameters_and_inputs, double *weights);
} LinearModel;

extern const LinearModel linear_model;

/* A polynomial before, between and after some breaks, each in the distance from the break before it. */
double linear_table(int n_breaks, const double *breaks, int degree, const double *factors, double argument);

#endif
