// A validated case. docs/case.md describes each key.
#pragma once

#include <mpi.h>

#include <array>
#include <string>
#include <vector>

#include "case/programme.hpp"
#include "case/settings.hpp"

namespace bain {

inline constexpr int case_format_version = 1;
inline constexpr int max_variants = 12;

struct Case {
  struct Material {
    std::string preset;
    int variants;
    double chemical_energy_MPa, gamma_am_J_m2, gamma_mm_J_m2;
  } material;

  struct Crystal {
    std::array<double, 3> x, z;
  } crystal;

  struct Model {
    double ell_nm, mobility_per_MPa_s, penalty_GPa;
    int pade_order;
    bool full_quadrature;
  } model;

  struct Mesh {
    std::array<double, 3> size_nm;
    std::array<int, 3> cells;
    int refinements;
  } mesh;

  struct Tip {
    double radius_nm, speed_nm_s, max_depth_nm, rest_s, penalty_GPa_nm;
    bool unload;
  } indenter;

  struct Time {
    double step_s, max_step_s, min_step_s;
    bool adaptive;
  } time;

  struct Solver {
    double newton_rtol, linear_rtol;
    bool exact_tangent;
  } solver;

  struct Output {
    bool fields, stress, contact_pressure, double_precision;
    double fields_every_s, checkpoint_every_minutes;
    std::vector<double> fields_at_s;
    int fields_every_steps, checkpoint_every_steps;
  } output;

  std::vector<Setting> settings;

  Programme programme() const;

  /// Every key with its value. Running it repeats the run.
  std::string resolved() const;

  /// "file:line: table.key", the start of a message about that key.
  std::string about(const std::string& name) const;
};

/// `text` is UTF-8, and `file` its name in messages.
Case parse_case(const std::string& text, const std::string& file,
                const std::vector<std::string>& overrides = {});

/// The first rank reads the file, and all parse it.
Case load_case(MPI_Comm comm, const std::string& path, const std::vector<std::string>& overrides);

}  // namespace bain
