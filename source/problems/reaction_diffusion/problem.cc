#include "model/problem.h"

#include "problems/reaction_diffusion/assembler.h"

namespace dealrom::reaction_diffusion {
namespace {

class ReactionDiffusion final : public Problem {
public:
  explicit ReactionDiffusion(Setting &setting) : setting(setting), fields(read_fields(setting)) {}

  std::vector<std::string> field_names() const override { return names_of(fields); }

  FullModel assemble(std::shared_ptr<const Space> space) override {
    return Assembler(setting, fields, space, field_names()).run();
  }

private:
  const Setting &setting;
  std::vector<Field> fields;
};

const bool registered = Problems::add<ReactionDiffusion>("reaction diffusion");

} // namespace
} // namespace dealrom::reaction_diffusion
