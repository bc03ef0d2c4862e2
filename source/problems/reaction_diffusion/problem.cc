#include "model/problem.h"

#include "problems/reaction_diffusion/equations.h"

namespace dealrom::reaction_diffusion {
namespace {

class ReactionDiffusion final : public Problem {
public:
  explicit ReactionDiffusion(Setting &setting) : setting(setting), field_entries(read_fields(setting)) {}

  std::vector<FieldDescription> fields() const override { return descriptions_of(field_entries); }

  Terms terms(std::shared_ptr<const Discretisation> discretisation) override {
    return terms_of(field_entries, setting, std::move(discretisation));
  }

private:
  const Setting &setting;
  std::vector<Field> field_entries;
};

const bool registered = Problems::add<ReactionDiffusion>("reaction diffusion");

} // namespace
} // namespace dealrom::reaction_diffusion
