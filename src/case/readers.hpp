// The readers of a case's tables. Each fills its part of the case, and may use the parts read before it.
#pragma once

#include "case/case.hpp"

namespace bain {

inline constexpr Bounds length{1e-3, 1e9};
inline constexpr Bounds coordinate{-1e9, 1e9};
inline constexpr Bounds positive{1e-12, 1e12};
inline constexpr Bounds not_negative{0, 1e12};
inline constexpr Bounds temperature{0, 1e4};
inline constexpr std::size_t most_segments = 100'000;  ///< Of a programme.
inline constexpr std::size_t largest_case = 1U << 20U;

/// Where the files that a case names come from.
struct Neighbours {
  std::filesystem::path folder;  ///< The case's own.
  const FileSource& source;

  /// Of the file that `name` stands for. Backslashes part folders too.
  std::filesystem::path path(std::string name) const;
};

/// [material], [austenite], [martensite], [crystal] and [model].
void read_alloy(Settings& in, const Neighbours& files, Case& c);
void refuse_bad_alloy(const Case& c);

/// The keys of the listed terms, and once the case has passed, what follows from them.
void read_terms(Settings& in, Case& c);
void prepare_terms(Case& c);

/// An orientation in the table or the row that is being read.
Crystal read_crystal(Settings& in, const std::optional<Crystal>& fallback = {});

/// [[inert]], [[grains]], and the orientations in the mesh file.
void read_grains(Settings& in, Case& c);

/// The cell and the variants in [martensite], with the lattice parameter in [austenite]. Returns how many
/// variants there are.
int read_lattice(Settings& in, Material& material);

/// Of two directions that must be perpendicular. Rounded numbers miss by up to a degree, and then the first
/// is turned, with a note.
Eigen::Vector3d squared_up(Settings& in, const std::string& turned_key, const Eigen::Vector3d& turned,
                           const std::string& kept_key, const Eigen::Vector3d& kept);

/// The elastic constants in both tables.
void read_stiffnesses(Settings& in, Material& material);

/// Cubic or isotropic, in the row that is being read.
Voigt read_inert_stiffness(Settings& in);
bool is_stable(const Voigt& stiffness);

/// [mesh] and [supports].
void read_specimen(Settings& in, const Neighbours& files, Case& c);

/// Faces of the bounding box, or physical groups.
std::vector<std::string> read_surfaces(Settings& in, const std::string& key, const Case::Mesh& mesh,
                                       const std::vector<std::string>& fallback);

/// The programme and the frame in [indenter]. With `goes_on`, the run starts from another.
void read_loading(Settings& in, const Material& material, bool goes_on, Case::Indenter& tip);
void refuse_bad_loading(const Case& c);

/// A temperature in the row that is being read, against the one at first.
double read_warming(Settings& in, const Material& material, const char* key, double fallback);

/// The rows of `programme`, which are holds or go to `read_ramps`. It may be empty if it `awaits` more.
void read_programme(Settings& in, const Settings::Keys& of_ramps, const std::function<void()>& read_ramps,
                    Programme& programme, bool awaits = false);

/// [periodic], which takes the place of [indenter] and [supports].
Case::Indenter read_periodic(Settings& in, const Case& c);
void refuse_bad_periodic(const Case& c);

std::optional<Case::Heat> read_heat(Settings& in, const Case& c);

/// Once the tip and the initial state are read, gives a case that is a `half_space` its box.
void fit_half_space(Settings& in, Case& c);

/// [indenter] and [initial].
void read_experiment(Settings& in, const Neighbours& files, Case& c);
void refuse_bad_experiment(const Case& c);

}  // namespace bain
