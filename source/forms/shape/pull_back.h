#pragma once

#include "forms/coefficient.h"

namespace dealrom {

/// Writes what is stated on the moved mesh in terms of the unmoved one. With the Jacobian F of the shape and its
/// determinant J, a gradient is F⁻ᵀ times the unmoved one, a volume J times, and a face's area vector J F⁻ᵀ times.
///
/// The results name the geometry by symbols, which look like attributes. So they stay short, and rearranging them pulls
/// out the weights of the data alone. `resolved` puts the definitions in. On a mesh that a sample has moved already,
/// only that sample's values are put in, and on any other nothing changes.
class PullBack {
public:
  explicit PullBack(const Discretisation &discretisation);

  /// `on_faces`, its first three attributes are the normal.
  Expression formula(const Expression &moved, bool on_faces = false) const;
  /// The unmoved tests that make up a test, each with its factor, which includes the measure.
  std::vector<std::pair<Test, Expression>> tests(const Test &test, bool on_faces) const;
  Coefficients coefficients(const Coefficients &list, bool on_faces) const;
  Expression measure(bool on_faces) const { return symbols[on_faces ? area : volume]; }
  /// F⁻¹ times a vector.
  std::vector<Expression> unmoved_direction(const std::vector<Expression> &vector) const;

  static bool names_shape(const Expression &formula);
  static bool names_shape(const Coefficients &list);
  Expression resolved(const Expression &formula) const;

private:
  /// Three coordinates, three components of the normal, nine of F⁻¹, and the two measures.
  enum Symbol { position = 0, normal = 3, inverse = 6, volume = 15, area, n_symbols };
  static constexpr int first_symbol = Variable::max_attributes;

  void define(int symbol, const Expression &definition);
  const Expression &inverse_of(int e, int d) const { return symbols[inverse + 3 * e + d]; }

  const Discretisation &discretisation;
  const int dimension;
  std::array<Expression, n_symbols> symbols, definitions;
};

} // namespace dealrom
