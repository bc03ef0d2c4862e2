#pragma once

#include "model/full_model.h"

namespace dealrom {

/// The steady model of the complex amplitudes U in u = Re(U exp(i ω t)):  (A + i ω M − ω² I) U = f.
///
/// It is real, with twice the components, so that every method, check and query takes it as any other linear model. The
/// data are real amplitudes. Each quantity becomes its amplitude and, if it is linear, its phase. Collective.
FullModel harmonic_form(const FullModel &model, const Setting &setting);

/// Multiplies one field's rows of such states by i.
Matrix times_i(const ConstMatrixRef &rows);
/// Real states of the first model as states of its harmonic form.
Matrix as_real_parts(const FullModel &harmonic, const ConstMatrixRef &states);

} // namespace dealrom
