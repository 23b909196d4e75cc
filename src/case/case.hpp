// A validated case. docs/case.md describes each key.
#pragma once

#include <mpi.h>

#include <Eigen/Geometry>
#include <array>
#include <filesystem>
#include <string>
#include <vector>

#include "case/keys.hpp"
#include "case/mesh_file.hpp"
#include "case/programme.hpp"
#include "case/settings.hpp"

namespace bain {

inline constexpr int case_format_version = 1;

/// The names of the faces of the bounding box: low then high, for each axis.
inline constexpr std::array box_faces{"x_min", "x_max", "y_min", "y_max", "z_min", "z_max"};

struct Case {
  Material material;
  Crystal crystal;  ///< With grains, the cube's own axes: the kernels turn each cell into those.

  struct Grain {
    const MeshFile::Group* volume;  ///< Of `mesh.file`.
    Crystal crystal;
  };
  std::vector<Grain> grains;  ///< None in a single crystal.

  struct Inert {
    std::vector<const MeshFile::Group*> volumes;  ///< Of `mesh.file`,
    std::array<double, 2> z_nm;                   ///< or the layer of a box.
    Crystal crystal;
    int solid;  ///< Its place in `solids`, counted from 1.
  };
  std::vector<Inert> inert;
  std::vector<Solid> solids;  ///< All differ.

  struct Model {
    enum class Law : std::uint8_t { hencky, st_venant_kirchhoff } law;
    double ell_nm, mobility_per_MPa_s, penalty_GPa;
    int pade_order;
    bool full_quadrature, elastic_only, logarithmic_mixing;
  } model;

  std::vector<TermInput> terms;  ///< One for each of `known_terms`.
  std::vector<std::pair<std::string, TermEffect>>
      effects;  ///< Of those that are on, with the key that says so.

  struct Mesh {
    Eigen::AlignedBox3d bounds;
    int refinements;
    int min_refinements;  ///< The same, unless it adapts.
    bool adapt;
    double adapt_tolerance, max_unknowns;
    bool half_space;           ///< bain has chosen the box.
    std::array<int, 3> cells;  ///< Of a box.
    double grading;
    std::shared_ptr<const MeshFile> file;  ///< In nm. It takes the place of the box.
  } mesh;

  bool periodic;  ///< Then there are no supports, and `indenter` has only the programme.

  struct Heat {
    double capacity_MPa_K;
    double relaxation_s;  ///< Infinite if no heat leaves.
  };
  std::optional<Heat> heat;

  struct Supports {
    std::vector<std::string> rollers, fixed;
    bool by_default;  ///< The case names none.
  } supports;

  struct Indenter {
    enum class Shape : std::uint8_t { sphere, cone, berkovich, flat, displacement, none } shape;
    double radius_nm, rounding_nm, angle_deg, rotation_deg, penalty_GPa_nm;
    std::vector<std::string> surface;  ///< If empty, all free faces that look up.
    Eigen::Vector3d apex;              ///< At depth zero.
    Eigen::Vector3d direction;         ///< Of a displacement.
    bool grip;
    Programme programme;
    bool sets_load;                ///< The programme is in µN.
    bool moves;                    ///< The programme has a ramp of the depth or the load.
    double rate;                   ///< Of a ramp that has none of its own.
    double frame_stiffness_uN_nm;  ///< Zero for a rigid frame.
    double modulus_GPa;            ///< Of indentation, for the estimates below.

    bool is_tip() const { return shape < Shape::displacement; }
    bool sets_depth() const { return !sets_load && frame_stiffness_uN_nm == 0; }

    /// For a value of the programme. Unless that is the depth, it is an estimate from elastic contact.
    double depth_nm(double setting) const;
    double deepest_nm() const { return depth_nm(programme.highest()); }

    /// An estimate for a tip, by default at its greatest depth.
    double contact_radius_nm(double depth) const;
    double contact_radius_nm() const { return contact_radius_nm(deepest_nm()); }
  } indenter;

  struct Initial {
    enum class State : std::uint8_t {
      austenite,
      nucleus,
      interface,
      laminate,
      noise,
      martensite,
      earlier_run
    } state;
    std::filesystem::path from;  ///< The folder of that run.
    std::array<int, 2> phases;
    Eigen::Vector3d centre_nm, normal;
    double radius_nm, period_nm, fraction, amplitude;
    int seed;

    /// Whether interfaces start all over the specimen.
    bool fills_specimen() const {
      return state == State::interface || state == State::laminate || state == State::noise;
    }
  } initial;

  struct Time {
    double step_s, max_step_s, min_step_s;
    bool adaptive;
    int order;  ///< Of the backward differences. The first is Euler's.
    bool scheme_by_default;
    double tolerance;  ///< It chooses the steps, unless it is zero.
  } time;

  struct Solver {
    double newton_rtol, linear_rtol;
    enum class Tangent : std::uint8_t { fast, exact, assembled } tangent;
    enum class Coarse : std::uint8_t { automatic, direct, algebraic } coarse;
    int coarse_ranks;
  } solver;

  struct Output {
    bool fields, stress, contact_pressure, double_precision;
    double fields_every_s, checkpoint_every_minutes;
    std::vector<double> fields_at_s;
    int fields_every_steps, checkpoint_every_steps;
  } output;

  std::vector<Setting> settings;
  std::vector<std::string> notes;     ///< Warnings from reading it.
  std::vector<std::string> insisted;  ///< The keys that are meant as they stand.
  bool was_resolved;                  ///< bain wrote this text.

  const Programme& programme() const { return indenter.programme; }

  /// Whether the first step must find a state that is not near the one at time zero.
  bool starts_unbalanced() const {
    return initial.state != Initial::State::austenite ||
           std::ranges::any_of(solids, [](const Solid& solid) { return !solid.misfit.isOnes(0); });
  }

  /// Every key with its value. Running it repeats the run.
  std::string resolved() const;

  /// Whether the resolved case has this "table.key".
  bool has(const std::string& name) const;

  /// "file:line: table.key", the start of a message about that key.
  std::string about(const std::string& name) const;
};

/// Gives the bytes of a file that a case names, if there are at most `limit`.
using FileSource = std::function<std::string(const std::filesystem::path&, std::size_t limit)>;

/// With `material`, a case that has no mesh and no indenter is read as far as it goes.
enum class Need : std::uint8_t { everything, material };

/// `text` is UTF-8, and `file` its name. Without `files` the mesh file is not read, and the case serves only
/// to be compared.
Case parse_case(const std::string& text, const std::string& file,
                const std::vector<std::string>& overrides = {}, const FileSource& files = {},
                Need need = Need::everything);

/// The first rank reads the files, and all parse them.
Case load_case(MPI_Comm comm, const std::string& path, const std::vector<std::string>& overrides,
               Need need = Need::everything);

}  // namespace bain
