/* Steps the model of linear.h with Alexander's two-stage scheme, which is of second order and L-stable. Each stage
   is a backward Euler step from a base state, and both have the same matrix. */
#include "linear.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

// NOLINTBEGIN(clang-analyzer-security.insecureAPI.*): C99 has no memcpy_s.

static const double stage_share = 0.29289321881345248; /* 1 - sqrt(1/2) */
enum { points_of_a_mean = 64 };

struct FmuComponent {
  int n, n_rows, is_outside;
  double shift;  /* The `factors` are those of A + shift M + shift^2 I, with the `weights_used`. */
  double *state; /* The time, u and u'. */
  double *u, *v, *base_u, *base_v, *acceleration, *rows;
  double *values, *weights, *weights_used, *probe, *matrices[3], *factors;
  int *pivots;
};

double linear_table(int n_breaks, const double *breaks, int degree, const double *factors, double argument) {
  int piece = 0;
  for (int end = n_breaks; piece < end;)
    if (breaks[(piece + end) / 2] <= argument)
      piece = (piece + end) / 2 + 1;
    else
      end = (piece + end) / 2;
  double value = 0;
  for (int k = degree; k >= 0; --k)
    value = value * (argument - breaks[piece > 0 ? piece - 1 : 0]) + factors[piece * (degree + 1) + k];
  return value;
}

void component_close(FmuComponent *c) {
  free(c->state);
  free(c->pivots);
  free(c);
}

FmuComponent *component_open(const char *resources) {
  (void)resources;
  const LinearModel *model = &linear_model;
  FmuComponent *c = calloc(1, sizeof(FmuComponent));
  if (!c)
    return NULL;
  const int n = c->n = model->size;
  const int n_rows = c->n_rows = n + model->facts.n_outputs;
  const int n_values = model->facts.n_parameters + model->facts.n_inputs;
  const int n_terms = model->n_terms;
  double **const parts[] = {&c->u,           &c->v,           &c->base_u,      &c->base_v,       &c->acceleration,
                            &c->rows,        &c->values,      &c->weights,     &c->weights_used, &c->probe,
                            &c->matrices[0], &c->matrices[1], &c->matrices[2], &c->factors};
  const int sizes[] = {n,       n,       n,       n,          n,          n_rows,     n_values,
                       n_terms, n_terms, n_terms, n_rows * n, n_rows * n, n_rows * n, n * n};
  const int n_parts = sizeof sizes / sizeof sizes[0];
  size_t total = 1;
  for (int k = 0; k < n_parts; ++k)
    total += sizes[k];
  c->state = calloc(total, sizeof(double));
  c->pivots = calloc(n + 1, sizeof(int));
  if (!c->state || !c->pivots) {
    component_close(c);
    return NULL;
  }
  for (int k = 0; k < n_parts; ++k)
    *parts[k] = k == 0 ? c->state + 1 : *parts[k - 1] + sizes[k - 1];
  return c;
}

const ComponentFacts *component_facts(const FmuComponent *c) {
  (void)c;
  return &linear_model.facts;
}

/* At a time within the window of the means. */
static void find_weights(FmuComponent *c, double time, double from, double length) {
  const LinearModel *model = &linear_model;
  int any_mean = 0;
  model->find_weights(time, c->values, c->weights);
  for (int q = 0; q < model->n_terms; ++q)
    if (model->terms[q].is_averaged) {
      c->weights[q] = 0;
      any_mean = 1;
    }
  for (int k = 0; any_mean && k < points_of_a_mean; ++k) {
    model->find_weights(from + (k + 0.5) * length / points_of_a_mean, c->values, c->probe);
    for (int q = 0; q < model->n_terms; ++q)
      c->weights[q] += model->terms[q].is_averaged ? c->probe[q] / points_of_a_mean : 0;
  }
  for (int k = 0; k < model->facts.n_parameters + model->facts.n_inputs; ++k)
    c->is_outside = c->is_outside || c->values[k] < model->lower[k] || c->values[k] > model->upper[k];
}

static void sum_terms(const FmuComponent *c, LinearRole role, int n_rows, double *sum) {
  const int width = role <= linear_inertia ? c->n : 1;
  for (int k = 0; k < n_rows * width; ++k)
    sum[k] = 0;
  for (int q = 0; q < linear_model.n_terms; ++q) {
    const LinearTerm *term = &linear_model.terms[q];
    for (int k = 0; term->role == role && k < term->n_rows * width; ++k)
      sum[term->first_row * width + k] += c->weights[q] * term->entries[k];
  }
}

/* Elimination with row exchanges. The prescribed rows keep their place. */
static void factorise(FmuComponent *c) {
  const int n = c->n;
  double *a = c->factors;
  for (int k = 0; k < n * n; ++k)
    a[k] = c->matrices[0][k] + c->shift * (c->matrices[1][k] + c->shift * c->matrices[2][k]);
  for (int k = 0; k < n; ++k) {
    int pivot = k;
    for (int i = k + 1; i < n && k >= linear_model.n_prescribed; ++i)
      pivot = fabs(a[i * n + k]) > fabs(a[pivot * n + k]) ? i : pivot;
    c->pivots[k] = pivot;
    for (int j = k; j < n; ++j) {
      const double entry = a[pivot * n + j];
      a[pivot * n + j] = a[k * n + j];
      a[k * n + j] = entry;
    }
    for (int i = k + 1; i < n; ++i) {
      const double factor = a[i * n + k] /= a[k * n + k];
      for (int j = k + 1; j < n; ++j)
        a[i * n + j] -= factor * a[k * n + j];
    }
  }
}

static void solve(const FmuComponent *c, double *x) {
  const int n = c->n;
  for (int k = 0; k < n; ++k) {
    const double entry = x[c->pivots[k]];
    x[c->pivots[k]] = x[k];
    x[k] = entry;
    for (int i = k + 1; i < n; ++i)
      x[i] -= c->factors[i * n + k] * entry;
  }
  for (int i = n - 1; i >= 0; --i) {
    for (int j = i + 1; j < n; ++j)
      x[i] -= c->factors[i * n + j] * x[j];
    x[i] /= c->factors[i * n + i];
  }
}

static void prepare(FmuComponent *c, double shift) {
  int is_stale = !(fabs(shift - c->shift) <= 1e-9 * shift);
  for (int q = 0; q < linear_model.n_terms; ++q) {
    is_stale = is_stale || (linear_model.terms[q].role <= linear_inertia && c->weights[q] != c->weights_used[q]);
    c->weights_used[q] = c->weights[q];
  }
  if (!is_stale)
    return;
  c->shift = shift;
  for (int role = linear_stiffness; role <= linear_inertia; ++role)
    sum_terms(c, (LinearRole)role, c->n_rows, c->matrices[role]);
  factorise(c);
}

/* Some of the rows, at the state and the rates as they stand. */
static void evaluate(FmuComponent *c, int first, int end) {
  sum_terms(c, linear_load, c->n_rows, c->rows);
  for (int i = first; i < end; ++i) {
    double sum = -c->rows[i];
    for (int j = 0, k = i * c->n; j < c->n; ++j, ++k)
      sum += c->matrices[0][k] * c->u[j] + c->matrices[1][k] * c->v[j] + c->matrices[2][k] * c->acceleration[j];
    c->rows[i] = sum;
  }
}

static void take_stage(FmuComponent *c, double length) {
  prepare(c, 1 / length);
  for (int j = 0; j < c->n; ++j) {
    c->u[j] = c->base_u[j];
    c->v[j] = 0;
    c->acceleration[j] = -c->shift * c->base_v[j];
  }
  evaluate(c, 0, c->n);
  solve(c, c->rows);
  for (int j = 0; j < c->n; ++j) {
    c->u[j] -= c->rows[j];
    c->v[j] = -c->shift * c->rows[j];
    c->acceleration[j] += c->shift * c->v[j];
  }
}

static const char *read_outputs(FmuComponent *c, double *outputs) {
  evaluate(c, c->n, c->n_rows);
  for (int i = c->n; i < c->n_rows; ++i) {
    if (!isfinite(c->rows[i]))
      return "an output is not finite (NaN or infinity). Check the parameters and the inputs.";
    outputs[i - c->n] = c->rows[i];
  }
  return NULL;
}

const char *component_start(FmuComponent *c, const double *values, double *outputs) {
  const LinearModel *model = &linear_model;
  const double instant = 1e-9 * model->longest_step;
  memcpy(c->values, values, (model->facts.n_parameters + model->facts.n_inputs) * sizeof(double));
  c->state[0] = c->is_outside = 0;
  find_weights(c, 0, 0, instant);
  sum_terms(c, linear_initial, c->n, c->u);
  sum_terms(c, linear_load, c->n_rows, c->rows);
  memcpy(c->u, c->rows, model->n_prescribed * sizeof(double));
  memcpy(c->base_u, c->u, c->n * sizeof(double));
  sum_terms(c, linear_initial_rate, c->n, c->base_v);
  /* In so short a step only the rows without a rate can change. */
  if (model->settles)
    take_stage(c, instant);
  prepare(c, 1 / (stage_share * model->longest_step));
  for (int j = 0; j < c->n; ++j) {
    c->v[j] = c->base_v[j];
    c->acceleration[j] = 0;
  }
  return read_outputs(c, outputs);
}

const char *component_step(FmuComponent *c, double length, const double *from, const double *to, double *outputs) {
  const ComponentFacts *facts = &linear_model.facts;
  const double n_parts = fmax(1, ceil(length / linear_model.longest_step * (1 - 1e-6)));
  if (!(length > 0 && n_parts <= 1e7))
    return "the length of a step must be positive, and take at most ten million of the model's own.";
  const double part_length = length / n_parts;
  for (int part = 0; part < (int)n_parts; ++part) {
    memcpy(c->base_u, c->u, c->n * sizeof(double));
    memcpy(c->base_v, c->v, c->n * sizeof(double));
    for (int stage = 0; stage < 2; ++stage) {
      const double node = stage == 0 ? stage_share : 1;
      for (int k = 0; k < facts->n_inputs; ++k)
        c->values[facts->n_parameters + k] = from[k] + (to ? (to[k] - from[k]) * (part + node) / n_parts : 0);
      for (int j = 0; j < c->n && stage == 1; ++j) {
        c->base_u[j] += (1 / stage_share - 1) * (c->u[j] - c->base_u[j]);
        c->base_v[j] += (1 / stage_share - 1) * (c->v[j] - c->base_v[j]);
      }
      find_weights(c, c->state[0] + node * part_length, c->state[0], part_length);
      take_stage(c, stage_share * part_length);
    }
    c->state[0] += part_length;
  }
  return read_outputs(c, outputs);
}

int component_state_size(const FmuComponent *c) {
  return 1 + 2 * c->n;
}

void component_save(const FmuComponent *c, double *state) {
  memcpy(state, c->state, component_state_size(c) * sizeof(double));
}

const char *component_restore(FmuComponent *c, const double *state) {
  memcpy(c->state, state, component_state_size(c) * sizeof(double));
  return NULL;
}

const char *component_unchecked(const FmuComponent *c) {
  return c->is_outside ? "a parameter or an input has left the trained range." : NULL;
}

// NOLINTEND(clang-analyzer-security.insecureAPI.*)
