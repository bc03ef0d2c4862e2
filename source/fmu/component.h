/* What fmi2.c needs of a model. linear.c provides it in plain C, and dealrom's own runtime for any model. */
#ifndef DEALROM_COMPONENT_H
#define DEALROM_COMPONENT_H

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
  const char *guid;
  int n_parameters, n_inputs, n_outputs;
  const double *starts; /* Of the parameters, and then of the inputs. */
} ComponentFacts;

typedef struct FmuComponent FmuComponent;

/* `resources` is the URI of the FMU's folder of that name. It returns null if it fails. */
FmuComponent *component_open(const char *resources);
void component_close(FmuComponent *component);
const ComponentFacts *component_facts(const FmuComponent *component);

/* These return why they have failed, or else null. `values` holds the parameters and then the inputs. */
const char *component_start(FmuComponent *component, const double *values, double *outputs);
const char *component_step(FmuComponent *component, double length, const double *from, const double *to,
                           double *outputs);
const char *component_restore(FmuComponent *component, const double *state);

/* The rest needs a component that has been started. */
int component_state_size(const FmuComponent *component);
void component_save(const FmuComponent *component, double *state);
/* Why the run has left what the model was checked on, or else null. */
const char *component_unchecked(const FmuComponent *component);

#ifdef __cplusplus
}
#endif

#endif
