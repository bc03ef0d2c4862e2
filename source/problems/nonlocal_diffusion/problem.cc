#include "model/problem.h"

#include "core/text.h"
#include "forms/data/coefficient_range.h"
#include "problems/nonlocal_diffusion/collar.h"
#include "problems/nonlocal_diffusion/operators.h"
#include "problems/reaction_diffusion/equations.h"

namespace dealrom::nonlocal {
namespace {

/// c u_t − 2 ∫ (u(y) − u(x)) γ dy + L + N = f. All but the integral is as in a reaction–diffusion problem.
class NonlocalDiffusion final : public Problem {
public:
  explicit NonlocalDiffusion(Setting &setting)
      : setting(setting), field_entries(reaction_diffusion::read_fields(setting, true)) {
    Section &section = setting.input.section("Nonlocal");
    horizon = section.get("Horizon", "", "delta, the greatest distance at which points interact.");
    const Entry kernel_entry =
        section.get("Kernel", "constant",
                    "A formula in r and delta, or one of: " + join(plugin_item_names(PluginKind::kernel)) + ".");
    const Entry ball_entry = section.get("Ball", "no caps", "One of: " + join(Balls::names()) + ".");
    collar = section.get("Collar region", "", "Where the fields are given. A box gets its collar added.");
    const Entry stencil = section.get("Stencil", "true", "Whether a box uses one row for all, or stores its matrix.");
    section.check_all_known();

    if (horizon.empty())
      horizon.fail("a nonlocal problem needs its horizon. Add 'set Horizon = ...' to subsection Nonlocal.");
    const double delta = horizon.real(setting.symbols);
    if (!(delta > 0))
      horizon.fail("it must be positive.");
    if (setting.degree != 1)
      setting.degree_entry.fail("nonlocal diffusion has linear elements. Remove the entry.");
    kernel.emplace(kernel_entry, delta, setting);
    ball = Balls::create(Balls::names()[ball_entry.choice(Balls::names())]);

    MeshDescription &mesh = setting.mesh;
    const bool box = mesh.source == MeshDescription::Source::box;
    if (const Entry &unused = box ? collar : stencil; unused.is_set)
      setting.log.warn(unused.label() + " has no effect on this kind of mesh.");
    if (mesh.source == MeshDescription::Source::file && !mesh.simplices && mesh.dimension > 1)
      section.fail("nonlocal diffusion needs triangles or tetrahedra. Mesh the file without recombining.");
    if (mesh.axisymmetric)
      mesh.axisymmetric->fail("nonlocal diffusion has no axisymmetric form. Mesh the body in 3D.");
    if (setting.motion)
      setting.motion->entry.fail("nonlocal diffusion has no moving shape, as the points that interact would change "
                                 "with it. Mesh each shape anew.");
    if (!mesh.periodic.empty())
      mesh.periodic.fail("nonlocal diffusion ends in a collar, and has no periodic sides. Remove the entry.");
    if (!mesh.coarse.middles.empty())
      setting.log.warn("nonlocal diffusion has straight cells, so the mesh file's second-order nodes are left out.");
    mesh.may_curve = false;
    mesh.simplices = mesh.dimension > 1;
    if (box)
      steps = add_collar(mesh, delta, setting.comm);
    else
      mesh.collar_region = named_region(collar, setting);
    uses_stencil = stencil.boolean() && box && mesh.local_refinements == 0;
  }

  std::vector<FieldDescription> fields() const override { return reaction_diffusion::descriptions_of(field_entries); }

  Terms terms(std::shared_ptr<const Discretisation> discretisation) override {
    const Space &space = discretisation->space_of(0);
    if (steps.empty())
      check_collar(space, *setting.mesh.collar_region, kernel->horizon, collar);
    const SimplexMesh mesh = gather_mesh(space);
    check_resolution(mesh);
    Terms model = reaction_diffusion::terms_of(field_entries, setting, discretisation);
    const Discretisation::Field &first = discretisation->fields[0];
    const Vector free = discretisation->field(model.free, 0);
    if (model.comm().largest(free) == 0)
      setting.mesh.size_entry.fail("every node lies in the collar. Use more cells.");
    const std::shared_ptr<WideOperator> wide =
        uses_stencil ? make_stencil_operator(space, free, mesh, *kernel, *ball, steps)
                     : make_stored_operator(space, free, mesh, *kernel, *ball, horizon, setting.log);

    SparseMatrix rough(first.l2->layout);
    SparseMatrix smooth = rough;
    rough.add(model.comm().largest(wide->diagonal.cwiseQuotient(first.l2->diagonal())), *first.l2);
    smooth.add(kernel->diffusivity, *first.gradients);
    const SparseMatrix block = as_matrix(wide, std::move(rough), std::move(smooth));
    FullTerm term{kernel->weight, SparseMatrix(model.layout), true, 1};
    for (int f = 0; f < count(field_entries); ++f)
      term.matrix.add_block(f, f, 1, block);
    model.stiffness.push_back(std::move(term));
    model.coercivity.energy_ratios.push_back(kernel->weight);
    if (!(Probes(setting).least(kernel->weight) > 0))
      model.coercivity.doubt("no positive lower bound on the Kernel is known");
    return model;
  }

private:
  /// In 1D the ball is exact.
  void check_resolution(const SimplexMesh &mesh) const {
    const double edge = mesh.longest_edge();
    if (mesh.dimension() == 1 || kernel->horizon >= 2 * edge)
      return;
    const std::string cause = concat("the longest edge is ", short_text(edge), ", so the cells ");
    if (kernel->horizon < edge)
      horizon.fail(cause + "cannot approximate a ball of this radius. Refine the mesh.");
    setting.log.warn(horizon.label() + ": " + cause +
                     "approximate the ball roughly, and the diffusion is several percent off. Refine the mesh.");
  }

  const Setting &setting;
  const std::vector<reaction_diffusion::Field> field_entries;
  Entry horizon, collar;
  std::optional<Kernel> kernel;
  std::unique_ptr<Ball> ball;
  std::vector<double> steps; ///< Of a box.
  bool uses_stencil = false;
};

const bool registered = Problems::add<NonlocalDiffusion>("nonlocal diffusion");

} // namespace
} // namespace dealrom::nonlocal
