/* The functions of FMI 2.0 for co-simulation, around a component. It declares the standard's few types itself, and so
   builds with any C99 compiler and no other header. Define FMI2_FUNCTION_PREFIX to link it statically. */
#include "component.h"

#include <stdlib.h>
#include <string.h>

// NOLINTBEGIN(clang-analyzer-security.insecureAPI.*): C99 has no memcpy_s.

#if defined(_WIN32) || defined(__CYGWIN__)
#define EXPORT __declspec(dllexport)
#elif defined(__GNUC__)
#define EXPORT __attribute__((visibility("default")))
#else
#define EXPORT
#endif
#define JOINED(a, b) a##b
#define EXPANDED(a, b) JOINED(a, b)
#ifdef FMI2_FUNCTION_PREFIX
#define FMI(name) EXPANDED(FMI2_FUNCTION_PREFIX, fmi2##name)
#else
#define FMI(name) fmi2##name
#endif

typedef enum { status_ok, status_warning, status_discard, status_error } Status;
enum { kind_co_simulation = 1, last_successful_time = 2 };

typedef struct {
  void (*logger)(void *environment, const char *instance, Status status, const char *category, const char *format, ...);
  void *(*allocate)(size_t, size_t);
  void (*release)(void *);
  void (*step_finished)(void *, Status);
  void *environment;
} Callbacks;

typedef struct {
  FmuComponent *component;
  const ComponentFacts *facts;
  Callbacks callbacks;
  char *name;
  int is_current;     /* Whether the component has been started with the values as they are. */
  int is_initialised; /* From then on the parameters are fixed. */
  int has_warned;
  int n_given, n_kept; /* The parameters and inputs; and all that a saved state holds of `values`. */
  /* By their references: the parameters, the inputs and the outputs. Then the inputs' slopes, the time, and room for
     the inputs at the end of a step. */
  double *values, *outputs, *slopes, *time, *ends;
} Instance;

/* Its size, whether the instance was initialised, the instance's values and then the component's state. */
typedef double SavedState;

static Status report(const Instance *instance, Status status, const char *message) {
  if (instance->callbacks.logger)
    instance->callbacks.logger(instance->callbacks.environment, instance->name, status,
                               status == status_error ? "logStatusError" : "logStatusWarning", "%s", message);
  return status;
}

static Status outcome(Instance *instance, const char *failure) {
  const char *unchecked = failure ? NULL : component_unchecked(instance->component);
  if (failure)
    return report(instance, status_error, failure);
  if (!unchecked || instance->has_warned || !instance->is_initialised)
    return status_ok;
  instance->has_warned = 1;
  return report(instance, status_warning, unchecked);
}

static Status start_if_due(Instance *instance) {
  const char *failure =
      instance->is_current ? NULL : component_start(instance->component, instance->values, instance->outputs);
  instance->is_current = !failure;
  return outcome(instance, failure);
}

static Status refuse(const Instance *instance, size_t n, const char *cause) {
  return n == 0 ? status_ok : report(instance, status_error, cause);
}

EXPORT const char *FMI(GetTypesPlatform)(void) {
  return "default";
}

EXPORT const char *FMI(GetVersion)(void) {
  return "2.0";
}

EXPORT Status FMI(Reset)(Instance *instance) {
  for (int k = 0; k < instance->n_kept; ++k)
    instance->values[k] = k < instance->n_given ? instance->facts->starts[k] : 0;
  instance->is_current = instance->is_initialised = instance->has_warned = 0;
  return status_ok;
}

EXPORT void FMI(FreeInstance)(Instance *instance) {
  if (!instance)
    return;
  if (instance->component)
    component_close(instance->component);
  free(instance->values);
  free(instance->name);
  free(instance);
}

static const char *open_instance(Instance *instance, int kind, const char *guid, const char *resources) {
  if (kind != kind_co_simulation)
    return "this FMU is for co-simulation.";
  instance->component = component_open(resources);
  if (!instance->component)
    return "the model could not be read from the FMU's resources. Unpack the whole FMU, and give their location.";
  const ComponentFacts *facts = instance->facts = component_facts(instance->component);
  if (!guid || strcmp(guid, facts->guid) != 0)
    return "the GUID is that of another FMU. Unpack this one again.";
  instance->n_given = facts->n_parameters + facts->n_inputs;
  instance->n_kept = instance->n_given + facts->n_outputs + facts->n_inputs + 1;
  instance->values = calloc(instance->n_kept + facts->n_inputs, sizeof(double));
  if (!instance->values)
    return "there is no memory left.";
  instance->outputs = instance->values + instance->n_given;
  instance->slopes = instance->outputs + facts->n_outputs;
  instance->time = instance->slopes + facts->n_inputs;
  instance->ends = instance->time + 1;
  FMI(Reset)(instance);
  return NULL;
}

EXPORT Instance *FMI(Instantiate)(const char *name, int kind, const char *guid, const char *resources,
                                  const Callbacks *callbacks, int visible, int logging) {
  (void)visible, (void)logging;
  Instance *instance = calloc(1, sizeof(Instance));
  if (!instance)
    return NULL;
  if (callbacks)
    instance->callbacks = *callbacks;
  const size_t size = name ? strlen(name) + 1 : 1;
  instance->name = calloc(size, 1);
  if (instance->name && name)
    memcpy(instance->name, name, size);
  const char *failure = instance->name ? open_instance(instance, kind, guid, resources) : "there is no memory left.";
  if (!failure)
    return instance;
  report(instance, status_error, failure);
  FMI(FreeInstance)(instance);
  return NULL;
}

EXPORT Status FMI(SetDebugLogging)(Instance *instance, int on, size_t n, const char *const *categories) {
  (void)instance, (void)on, (void)n, (void)categories;
  return status_ok;
}

EXPORT Status FMI(SetupExperiment)(Instance *instance, int has_tolerance, double tolerance, double start, int has_stop,
                                   double stop) {
  (void)has_tolerance, (void)tolerance, (void)has_stop, (void)stop;
  *instance->time = start;
  return status_ok;
}

EXPORT Status FMI(EnterInitializationMode)(Instance *instance) {
  (void)instance;
  return status_ok;
}

EXPORT Status FMI(ExitInitializationMode)(Instance *instance) {
  instance->is_initialised = 1;
  return start_if_due(instance);
}

EXPORT Status FMI(Terminate)(Instance *instance) {
  (void)instance;
  return status_ok;
}

EXPORT Status FMI(GetReal)(Instance *instance, const unsigned *references, size_t n, double *values) {
  for (size_t k = 0; k < n; ++k) {
    if (references[k] >= (unsigned)(instance->n_given + instance->facts->n_outputs))
      return report(instance, status_error, "there is no variable with this reference.");
    if (references[k] >= (unsigned)instance->n_given && !instance->is_current && start_if_due(instance) == status_error)
      return status_error;
    values[k] = instance->values[references[k]];
  }
  return status_ok;
}

EXPORT Status FMI(SetReal)(Instance *instance, const unsigned *references, size_t n, const double *values) {
  const unsigned first_input = instance->facts->n_parameters;
  for (size_t k = 0; k < n; ++k) {
    if (references[k] >= (unsigned)instance->n_given)
      return report(instance, status_error, "only a parameter or an input can be set.");
    if (references[k] < first_input && instance->is_initialised && instance->values[references[k]] != values[k])
      return report(instance, status_error, "a parameter is fixed once the run has begun. Reset the FMU first.");
    instance->values[references[k]] = values[k];
    instance->is_current = instance->is_current && instance->is_initialised;
  }
  return status_ok;
}

EXPORT Status FMI(SetRealInputDerivatives)(Instance *instance, const unsigned *references, size_t n, const int *orders,
                                           const double *values) {
  const unsigned first_input = instance->facts->n_parameters;
  for (size_t k = 0; k < n; ++k) {
    if (references[k] < first_input || references[k] >= (unsigned)instance->n_given || orders[k] != 1)
      return report(instance, status_error, "only the first derivative of an input can be set.");
    instance->slopes[references[k] - first_input] = values[k];
  }
  return status_ok;
}

EXPORT Status FMI(DoStep)(Instance *instance, double time, double length, int is_final) {
  (void)is_final;
  if (!instance->is_initialised || !instance->is_current)
    return report(instance, status_error, "the FMU has not been initialised.");
  if (length == 0)
    return status_ok;
  const double *inputs = instance->values + instance->facts->n_parameters;
  int ramps = 0;
  for (int k = 0; k < instance->facts->n_inputs; ++k) {
    instance->ends[k] = inputs[k] + length * instance->slopes[k];
    ramps = ramps || instance->slopes[k] != 0;
  }
  const char *failure =
      component_step(instance->component, length, inputs, ramps ? instance->ends : NULL, instance->outputs);
  if (failure)
    return outcome(instance, failure);
  *instance->time = time + length;
  // An input that is not set again stays where its ramp has taken it.
  for (int k = 0; k < instance->facts->n_inputs; ++k) {
    instance->values[instance->facts->n_parameters + k] = instance->ends[k];
    instance->slopes[k] = 0;
  }
  return outcome(instance, NULL);
}

EXPORT Status FMI(GetFMUstate)(Instance *instance, SavedState **state) {
  if (start_if_due(instance) == status_error)
    return status_error;
  const int size = 2 + instance->n_kept + component_state_size(instance->component);
  SavedState *saved = realloc(*state, size * sizeof(double));
  if (!saved)
    return report(instance, status_error, "there is no memory left.");
  *state = saved;
  saved[0] = size;
  saved[1] = instance->is_initialised;
  memcpy(saved + 2, instance->values, instance->n_kept * sizeof(double));
  component_save(instance->component, saved + 2 + instance->n_kept);
  return status_ok;
}

EXPORT Status FMI(SetFMUstate)(Instance *instance, const SavedState *state) {
  static const char *const foreign = "this is no state that this FMU has saved.";
  if (!state || state[0] < 2 + instance->n_kept)
    return report(instance, status_error, foreign);
  for (int k = 0; k < instance->n_given; ++k) {
    if (k < instance->facts->n_parameters && instance->values[k] != state[2 + k])
      instance->is_current = 0;
    instance->values[k] = state[2 + k];
  }
  if (start_if_due(instance) == status_error)
    return status_error;
  if (state[0] != 2 + instance->n_kept + component_state_size(instance->component))
    return report(instance, status_error, foreign);
  instance->is_initialised = state[1] != 0;
  memcpy(instance->values, state + 2, instance->n_kept * sizeof(double));
  return outcome(instance, component_restore(instance->component, state + 2 + instance->n_kept));
}

EXPORT Status FMI(FreeFMUstate)(Instance *instance, SavedState **state) {
  (void)instance;
  if (state) {
    free(*state);
    *state = NULL;
  }
  return status_ok;
}

EXPORT Status FMI(SerializedFMUstateSize)(Instance *instance, const SavedState *state, size_t *size) {
  (void)instance;
  *size = (size_t)state[0] * sizeof(double);
  return status_ok;
}

EXPORT Status FMI(SerializeFMUstate)(Instance *instance, const SavedState *state, char *bytes, size_t size) {
  if (size < (size_t)state[0] * sizeof(double))
    return report(instance, status_error, "there is too little room for the state.");
  memcpy(bytes, state, (size_t)state[0] * sizeof(double));
  return status_ok;
}

EXPORT Status FMI(DeSerializeFMUstate)(Instance *instance, const char *bytes, size_t size, SavedState **state) {
  double n = 0;
  if (size >= sizeof n)
    memcpy(&n, bytes, sizeof n);
  SavedState *saved = n >= 2 && n * sizeof n <= (double)size ? malloc(size) : NULL;
  if (!saved)
    return report(instance, status_error, "these bytes are no state that this FMU has saved.");
  *state = memcpy(saved, bytes, size);
  return status_ok;
}

EXPORT Status FMI(GetRealStatus)(Instance *instance, int kind, double *value) {
  *value = *instance->time;
  return kind == last_successful_time ? status_ok : status_discard;
}

/* The standard wants every function to exist. These have nothing to give. */

#define NO_VARIABLES(name)                                                                                             \
  EXPORT Status FMI(name)(Instance * instance, const unsigned *references, size_t n, const void *values) {             \
    (void)references, (void)values;                                                                                    \
    return refuse(instance, n, "all variables of this FMU are real.");                                                 \
  }
NO_VARIABLES(GetInteger)
NO_VARIABLES(GetBoolean)
NO_VARIABLES(GetString)
NO_VARIABLES(SetInteger)
NO_VARIABLES(SetBoolean)
NO_VARIABLES(SetString)

#define NO_STATUS(name)                                                                                                \
  EXPORT Status FMI(name)(Instance * instance, int kind, const void *value) {                                          \
    (void)instance, (void)kind, (void)value;                                                                           \
    return status_discard;                                                                                             \
  }
NO_STATUS(GetStatus)
NO_STATUS(GetIntegerStatus)
NO_STATUS(GetBooleanStatus)
NO_STATUS(GetStringStatus)

EXPORT Status FMI(GetRealOutputDerivatives)(Instance *instance, const unsigned *references, size_t n, const int *orders,
                                            const double *values) {
  (void)references, (void)orders, (void)values;
  return refuse(instance, n, "this FMU gives no derivatives.");
}

EXPORT Status FMI(GetDirectionalDerivative)(Instance *instance, const unsigned *unknowns, size_t n,
                                            const unsigned *knowns, size_t n_knowns, const double *seeds,
                                            const double *values) {
  (void)unknowns, (void)knowns, (void)n_knowns, (void)seeds, (void)values;
  return refuse(instance, n, "this FMU gives no derivatives.");
}

EXPORT Status FMI(CancelStep)(Instance *instance) {
  return refuse(instance, 1, "the steps of this FMU are never pending.");
}

// NOLINTEND(clang-analyzer-security.insecureAPI.*)
