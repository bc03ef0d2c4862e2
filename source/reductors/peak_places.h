#pragma once

#include "reductors/reductor.h"

namespace dealrom {

/// A quantity's `peak` at the few of its sites among which its greatest value lies, to within `allowed`, in the
/// solutions of a reduced model. It goes through `samples`, and then through random ones until many in a row have
/// needed no new site. A finer mesh brings no more sites once its nodes lie closer than that tolerance can tell.
/// It is collective.
PointTerm find_peak_places(const GeneralQuantity &quantity, const Reduction &reduction,
                           const std::vector<Vector> &samples, double allowed, std::uint64_t seed);

} // namespace dealrom
