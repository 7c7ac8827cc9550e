#include "worker/kernels/packing.h"

#include <limits>

#include "tests/worker/kernels/every_target.h"

namespace shardmeans {
namespace {

class Packings : public EveryTarget {
 protected:
  // Expects the row back, and returns the width that it was packed in.
  static int WidthOf(const Rows& row, const Rows& origin) {
    const RowFormat format = row.format();
    std::string packed(format.bytes() + 1, '\0');
    const Packing packing = PackRow(format, row[0], origin[0], packed.data() + 1);
    packed.resize(1 + packing.Bytes(format));
    Rows back(format, 1);
    UnpackRow(format, packing, packed.data() + 1, origin[0], back[0]);
    EXPECT_EQ(back.view().bytes(), row.view().bytes());
    return packing.width;
  }
};
INSTANTIATE_TEST_SUITE_P(All, Packings, EveryTarget::Cases(), EveryTarget::Name);

TEST_P(Packings, RoundedRowsTakeOneByteANumberNearTheOriginAndTwoFartherOff) {
  for (int dimensions = 1; dimensions < 70; ++dimensions) {
    const RowFormat format = Format(dimensions);
    const Rows origin = Draw(dimensions, 1, 1, 1000);
    for (const int width : {1, 2}) {
      Rows row = Draw(dimensions, 1, width == 1 ? 0.1 : 100, 1000);
      const Rows exact = row.Clone();
      const double distance = 4 * std::sqrt(dimensions);
      RoundToLattice(format, StepFor(format, distance), row[0]);
      EXPECT_LT(PlainSquaredDistance(format, row[0], exact[0]), 1e-3 * distance * distance);
      EXPECT_EQ(WidthOf(row, origin), CanPack(format) ? width : 0) << dimensions;
    }
  }
}

TEST_P(Packings, AnyRowComesBackBitForBit) {
  for (const double scale : {Tiny(), 1e-41, 1.0, 1e7, Huge()}) {
    for (const double offset : {0.0, -3e6 * scale, 7.0}) {
      if (std::abs(offset) > std::numeric_limits<float>::max()) continue;
      const Rows origin = Draw(37, 1, scale, offset);
      WidthOf(origin, origin);
      WidthOf(Draw(37, 1, scale, offset), origin);
      WidthOf(DrawLattice(37, 1), origin);  // Has zeros of both signs.
    }
  }
}

}  // namespace
}  // namespace shardmeans
