#include <fmt/format.h>

#include <numeric>

#include "base/error.hpp"
#include "mesh/specimen.hpp"
#include "tests/support/fixtures.hpp"

namespace bain {
namespace {

/// In format 2.2, with sparse numbers in a random order, and each cell turned at random.
std::string shuffled_file(const CoarseMesh& mesh, std::uint64_t seed) {
  std::mt19937_64 engine(seed);
  std::vector<std::int64_t> tags(mesh.points.size());
  std::iota(tags.begin(), tags.end(), 1);
  for (std::int64_t& tag : tags) tag *= 1'000'003;
  std::ranges::shuffle(tags, engine);
  std::string text = fmt::format("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{}\n", tags.size());
  for (std::size_t k = 0; k < tags.size(); ++k)
    text += fmt::format("{} {:.16g}\n", tags[k], fmt::join(mesh.points[k], " "));
  text += fmt::format("$EndNodes\n$Elements\n{}\n", mesh.cells.size());
  auto cells = mesh.cells;
  std::ranges::shuffle(cells, engine);
  for (int number = 0; auto cell : cells) {
    std::ranges::shuffle(cell, engine);
    text += fmt::format("{} 4 2 0 1 {} {} {} {}\n", ++number, tags[cell[0]], tags[cell[1]], tags[cell[2]],
                        tags[cell[3]]);
  }
  return text + "$EndElements\n";
}

CoarseMesh specimen_in(const std::string& file) {
  const FileSource source = [&](const std::filesystem::path&, std::size_t) { return file; };
  return make_specimen(parse_case(odd_case_text, "case.toml", {"mesh.file=box.msh"}, source));
}

TEST(Gmsh, NumberingAndOrientationDoNotChangeTheMesh) {
  const CoarseMesh box = make_box({31, 17, 13}, {3, 2, 2});
  const CoarseMesh first = specimen_in(shuffled_file(box, 1));
  EXPECT_EQ(first.cells.size(), box.cells.size());
  EXPECT_EQ(first.faces.size(), 4 * (6 + 6 + 4));
  for (std::uint64_t seed = 2; seed < 6; ++seed) {
    const CoarseMesh other = specimen_in(shuffled_file(box, seed));
    EXPECT_EQ(other.cells, first.cells);
    EXPECT_EQ(other.points, first.points);
  }
}

TEST(Gmsh, AMutatedFileIsReadOrRefused) {
  const std::string clean = shuffled_file(make_box({31, 17, 13}, {2, 1, 1}), 1);
  Random random(41);
  int accepted = 0;
  for (int trial = 0; trial < 6000; ++trial) {
    try {
      const CoarseMesh mesh = specimen_in(mutated(clean, random));
      for (const auto& cell : mesh.cells) ASSERT_LT(mesh.volume(cell), 0);
      ++accepted;
    } catch (const InputError& error) {
      const std::string_view message = error.what();
      ASSERT_TRUE(message.starts_with("box.msh") || message.starts_with("case.toml")) << message;
    }
  }
  EXPECT_GT(accepted, 20);
}

}  // namespace
}  // namespace bain
