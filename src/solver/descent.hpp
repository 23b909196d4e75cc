// The way from the last matrix-free level down to the assembled one, whose vectors are the host's, and back.
#pragma once

#include "mesh/interpolation.hpp"

namespace bain {

/// PETSc would copy these vectors itself, with five waits for a device where this has one.
class Descent : Pinned {
 public:
  /// `prolongation` leads up from the assembled `grid`, to the level of the vector `above`.
  Descent(const Grid& grid, Mat assembled, const Interpolation& prolongation, Vec above)
      : prolongation_(prolongation), on_device_(grid.make_vector()) {
    const auto down = +[](Mat shell, Vec x, Vec y) {
      return callback([&] { shell_context<Descent>(shell).restrict_residual(x, y); });
    };
    const auto up = [](Mat shell, Vec x, Vec y) {
      return callback([&] {
        check(VecZeroEntries(y));
        shell_context<Descent>(shell).add_correction(x, y, y);
      });
    };
    const auto add_up = +[](Mat shell, Vec x, Vec y, Vec sum) {
      return callback([&] { shell_context<Descent>(shell).add_correction(x, y, sum); });
    };
    OwnedVec on_host;
    check(MatCreateVecs(assembled, on_host.fresh(), nullptr));
    down_ = make_shell(shape_between(above, on_host), this, down);
    // If it is square, newer PETSc takes it for a prolongation, and restricts by its transpose.
    check(set_shell_operation(down_, MATOP_MULT_TRANSPOSE, down));
    up_ = make_shell(shape_between(on_host, above), this, up);
    check(set_shell_operation(up_, MATOP_MULT_ADD, add_up));
  }

  Mat down() const { return down_; }
  Mat up() const { return up_; }

 private:
  void restrict_residual(Vec above, Vec on_host) const {
    prolongation_.restrict_residual(above, on_device_);
    const Reading values(on_device_);
    copy_across(OnHost<double>(HostValues(on_host).data(), values.view().size()), values.view());
  }

  // The host next writes its vector after the wait of a restriction.
  void add_correction(Vec on_host, Vec old, Vec corrected) const {
    {
      const Writing values(on_device_);
      queue_copy(values.view(),
                 OnHost<const double>(HostValues<const double>(on_host).data(), values.view().size()));
    }
    check(MatMultAdd(prolongation_, on_device_, old, corrected));
  }

  const Interpolation& prolongation_;
  OwnedVec on_device_;
  OwnedMat down_, up_;
};

}  // namespace bain
