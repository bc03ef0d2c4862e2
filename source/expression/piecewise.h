#pragma once

#include "core/algebra.h"

#include <string>
#include <vector>

namespace dealrom {

/// A function of one number that is a polynomial between some breaks, and before and after them.
struct Piecewise {
  /// Linear between some points, whose `places` never fall, and constant beyond them. Two at one place make a jump.
  static Piecewise through(std::vector<double> places, const std::vector<double> &values);

  double operator()(double argument) const { return on_piece(piece_of(argument), argument); }
  /// A break belongs to the piece after it.
  Index piece_of(double argument) const;
  double on_piece(Index piece, double argument) const;
  Index degree() const { return coefficients.rows() - 1; }

  Piecewise derivative() const;
  /// The continuous one that is zero at the break next to 1. It passes over pieces that are not finite.
  Piecewise antiderivative() const;

  bool operator==(const Piecewise &other) const;

  std::vector<double> breaks; ///< At least one, rising.
  /// A column for each piece, with the factors of 1, s, s², … Here s counts from the break before the piece, or else
  /// from the first.
  Matrix coefficients;
  std::string label = {}; ///< Of a table that the user gave, for messages.
};

} // namespace dealrom
