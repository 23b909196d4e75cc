// Seeded numbers and a small case.
#pragma once

#include <fmt/format.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <iterator>
#include <random>
#include <sstream>

#include "case/case.hpp"
#include "mesh/tree.hpp"

namespace bain {

class Random {
 public:
  explicit Random(std::uint64_t seed) : engine_(seed) {}

  double operator()(double low, double high) { return std::uniform_real_distribution(low, high)(engine_); }
  std::size_t below(std::size_t end) { return engine_() % end; }

  template <class Tensor>
  Tensor tensor(double size) {
    Tensor result;
    for (auto& entry : result.entry) entry = (*this)(-size, size);
    return result;
  }

 private:
  std::mt19937_64 engine_;
};

/// With a few bytes removed, changed, copied or put in.
inline std::string mutated(std::string text, Random& random) {
  std::istringstream words(
      "\" ' [ ] [[ { } = , . - # \\ nan inf 1e999 0 99999999999999999999 2000000000 true 1979-05-27 07:32 "
      "\xFF é _ 0x");
  std::vector<std::string> pieces{std::istream_iterator<std::string>(words), {}};
  pieces.insert(pieces.end(), {"\n", "\t"});
  for (std::size_t edits = 1 + random.below(3); edits > 0; --edits) {
    const std::size_t at = random.below(text.size());
    const std::size_t kind = random.below(4);
    if (kind == 0) text.erase(at, 1 + random.below(8));
    if (kind == 1) text.insert(at, pieces[random.below(pieces.size())]);
    if (kind == 2) text[at] = static_cast<char>(random.below(256));
    if (kind == 3) text.insert(at, text.substr(random.below(text.size()), random.below(30)));
  }
  return text;
}

/// Its sizes are odd, so that the last pack of every loop is part empty, and its crystal has no symmetry in
/// the box.
inline constexpr const char* odd_case_text = R"([crystal]
x = [2, 1, 0]
z = [-1, 2, 3]

[mesh]
size_nm = [31.0, 17.0, 13.0]
cells = [3, 1, 1]

[indenter]
radius_nm = 20.0
max_depth_nm = 2.0
)";

/// Its box as a Gmsh file, whose first brick is volume 1, and the others volume 2.
inline std::string odd_mesh_file() {
  const CoarseMesh box = make_box({31, 17, 13}, {3, 1, 1});
  std::string text = fmt::format("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{}\n", box.points.size());
  for (int tag = 0; const Point& point : box.points)
    text += fmt::format("{} {}\n", tag++, fmt::join(point, " "));
  text += fmt::format("$EndNodes\n$Elements\n{}\n", box.cells.size());
  for (int tag = 0; tag < std::ssize(box.cells); ++tag)
    text += fmt::format("{} 4 1 {} {}\n", tag, tag < 5 ? 1 : 2, fmt::join(box.cells[tag], " "));
  return text + "$EndElements\n";
}

inline Case odd_case(const std::vector<std::string>& overrides = {}) {
  const FileSource files = [](const std::filesystem::path&, std::size_t) { return odd_mesh_file(); };
  const bool named = std::ranges::count(overrides, "mesh.file=odd.msh") > 0;
  return parse_case(odd_case_text, "case.toml", overrides, named ? files : FileSource());
}

inline std::vector<std::string> two_grains() {
  return {"mesh.file=odd.msh",
          "grains=[{volume=1, bunge_deg=[10,70,35]}, {volume=2, x=[2,1,0], z=[-1,2,3]}]"};
}

/// The overrides for a material of 3, 4, 6 or 12 variants, each with a stiffness of its own.
inline std::vector<std::string> material_of(int variants) {
  if (variants == 6) return {};
  if (variants == 12)
    return {"material.transformation=monoclinic", "material.preset=CuAlNi", "martensite.beta_deg=95",
            "martensite.c15_GPa=9"};
  return {"material.preset=CuAlNi",
          variants == 3 ? "material.transformation=tetragonal" : "material.transformation=trigonal",
          "martensite.stretches=[0.97, 0.97, 1.07]"};
}

inline std::vector<std::string> operator+(std::vector<std::string> a, const std::vector<std::string>& b) {
  a.insert(a.end(), b.begin(), b.end());
  return a;
}

/// The overrides that give each listed term that lies in the cells its typical values.
inline std::vector<std::string> terms_in_cells() {
  std::vector<std::string> words;
  for (const KnownTerm& term : known_terms()) {
    for (const TermKey& key : term.at_nodes ? std::vector<TermKey>() : term.facts.keys)
      words.push_back(key.is_vector ? fmt::format("{0}=[{1}, 0, {1}]", key.name, key.usual[1])
                                    : fmt::format("{}={}", key.name, key.usual[1]));
  }
  return words;
}

/// `passes` times, each leaf wishes at random. One rank holds all of it.
inline Tree random_tree(const Topology& topology, int passes, std::uint64_t seed) {
  Random random(seed);
  Tree tree(MPI_COMM_SELF, topology, 0);
  for (int pass = 0; pass < passes; ++pass) {
    std::vector<Wish> wishes(tree.leaves().size());
    for (Wish& wish : wishes) wish = random.below(8) == 0 ? Wish::coarsen : Wish::stay;
    // The finest leaf comes first, so that the tree grows deep before it grows wide.
    wishes[std::ranges::max_element(tree.leaves(), {}, &Patch::level) - tree.leaves().begin()] = Wish::refine;
    for (int more = 0; more < 2; ++more) wishes[random.below(wishes.size())] = Wish::refine;
    tree = tree.changed(wishes);
  }
  return tree;
}

using Words = std::vector<std::string>;

}  // namespace bain
