#pragma once

#include "core/algebra.h"

#include <vector>

namespace dealrom {

// Points are the rows of matrices.

/// What moves the box around some points to that around others.
Vector translation_between(const Matrix &from, const Matrix &to);

/// For each point of `from`, the one of `to` that it meets when it is moved by `shift`, or −1.
std::vector<int> match_points(const Matrix &from, const Matrix &to, const Vector &shift);

} // namespace dealrom
