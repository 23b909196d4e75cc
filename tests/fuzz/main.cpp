// libFuzzer's entry. BAIN_FUZZ_TARGET names the reader.
#include <cstdlib>
#include <map>

#include "base/petsc.hpp"
#include "tests/fuzz/targets.hpp"

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  using namespace bain;
  static const auto target = [] {
    const char* name = std::getenv("BAIN_FUZZ_TARGET");
    const std::map<std::string, void (*)(const std::string&)> targets{
        {"gmsh", fuzz_gmsh}, {"case", fuzz_case}, {"checkpoint", fuzz_checkpoint}};
    const auto chosen = targets.at(name != nullptr ? name : "");
    if (chosen == fuzz_checkpoint) {
      check(PetscOptionsSetValue(nullptr, "-no_signal_handler", nullptr));
      check(PetscInitializeNoArguments());
      std::atexit([] { static_cast<void>(PetscFinalize()); });
    }
    return chosen;
  }();
  target({data, size});
  return 0;
}
