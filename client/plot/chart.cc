#include "client/plot/chart.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <utility>

#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "formats/text.h"

namespace shardmeans {
namespace {

constexpr int kChartWidth = 840;
constexpr int kChartHeight = 600;
constexpr double kFrameTop = 72;
constexpr double kFrameRight = kChartWidth - 40;
constexpr double kFrameBottom = kChartHeight - 60;
constexpr double kDigitWidth = 7.5;
constexpr int kTitleCharacters = 64;
constexpr int kMostTicks = 9;

std::string EscapeXml(const std::string& text) {
  return absl::StrReplaceAll(Printable(text), {{"&", "&amp;"}, {"<", "&lt;"}, {">", "&gt;"}});
}

// A path that is too long loses its folders first.
std::string ShortTitle(std::string_view title) {
  while (title.size() > kTitleCharacters && title.find('/') < title.size() - 1) {
    title.remove_prefix(title.find('/') + 1);
  }
  return Abbreviate(title, kTitleCharacters);
}

double WidestLabel(const Axis& axis) {
  size_t characters = 0;
  for (const Tick& tick : axis.Ticks(kMostTicks)) {
    characters = std::max(characters, tick.label.size());
  }
  return characters * kDigitWidth;
}

void Lengthen(Axis& axis, long double length) {
  const long double extra = (length - (axis.high - axis.low)) / 2;
  axis.low -= extra;
  axis.high += extra;
}

}  // namespace

Color ClusterColor(int64_t label) {
  // Okabe and Ito's colors, which color-blind readers can tell apart, without yellow and black.
  constexpr std::array<Color, 6> kFirstColors = {0x0072b2, 0xe69f00, 0x009e73,
                                                 0xcc79a7, 0x56b4e9, 0xd55e00};
  if (label < 0) return kNeutralColor;
  if (label < std::ssize(kFirstColors)) return kFirstColors[label];
  // Turning the hue by the golden ratio keeps any run of labels apart.
  const double hue = std::fmod(label * std::numbers::phi, 1);
  const double lightness = 95 + 35 * (label % 3);
  Color color = 0;
  for (int channel = 0; channel < 3; ++channel) {
    color = color << 8 |
            std::lround(lightness + 85 * std::cos(2 * std::numbers::pi * (hue - channel / 3.0)));
  }
  return color;
}

Chart::Chart(const std::string& title, const std::string& subtitle, Axis x, Axis y, bool same_scale)
    : x_(std::move(x)), y_(std::move(y)), left_(std::max(72.0, 52 + WidestLabel(y_))) {
  if (same_scale) MatchScales();
  svg_ = absl::StrFormat(
      "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%1$d\" height=\"%2$d\" "
      "viewBox=\"0 0 %1$d %2$d\" font-family=\"sans-serif\" font-size=\"12\" fill=\"#333\">\n"
      "<title>%3$s</title>\n<rect width=\"%1$d\" height=\"%2$d\" fill=\"#fff\"/>\n",
      kChartWidth, kChartHeight, EscapeXml(ShortTitle(title)));
  DrawText({left_, 32}, R"(font-size="17" font-weight="bold")", ShortTitle(title));
  DrawText({left_, 54}, R"(font-size="13" fill="#666")", subtitle);
  DrawAxes();
}

void Chart::AddDot(Position at, double radius, Color color) {
  const Position pixel = Pixel(at);
  absl::StrAppendFormat(&svg_, "<circle cx=\"%.1f\" cy=\"%.1f\" r=\"%.2g\" fill=\"#%06x\"/>\n",
                        pixel.x, pixel.y, radius, color);
}

void Chart::AddRing(Position at, double radius, const std::string& label) {
  const Position pixel = Pixel(at);
  absl::StrAppendFormat(&svg_,
                        "<circle cx=\"%.1f\" cy=\"%.1f\" r=\"%.2g\" fill=\"#fff\" stroke=\"#111\" "
                        "stroke-width=\"%.2g\"/>\n",
                        pixel.x, pixel.y, radius, std::min(1.5, radius / 2));
  DrawText({pixel.x, pixel.y + 4}, R"(text-anchor="middle" font-size="11" fill="#111")", label);
}

void Chart::AddDisc(Position at, double radius, Color color) {
  const Position pixel = Pixel(at);
  absl::StrAppendFormat(&svg_,
                        "<circle cx=\"%.1f\" cy=\"%.1f\" r=\"%.1f\" fill=\"#%06x\" "
                        "fill-opacity=\"0.6\" stroke=\"#111\" stroke-width=\"%.2g\"/>\n",
                        pixel.x, pixel.y, radius, color, std::min(1.3, radius / 3));
  discs_.push_back({pixel, 2 * radius, 2 * radius});
}

void Chart::AddSpoke(Position from, Position to, Color color) {
  const Position start = Pixel(from);
  const Position end = Pixel(to);
  absl::StrAppendFormat(&svg_,
                        "<path d=\"M%.1f %.1fL%.1f %.1f\" stroke=\"#%06x\" opacity=\"0.2\"/>\n",
                        start.x, start.y, end.x, end.y, color);
}

void Chart::AddBar(double left, double right, double height, Color color) {
  const Position top = Pixel({left, height});
  const Position bottom = Pixel({right, 0});
  const double pixels = std::max(bottom.y - top.y, height > 0 ? 1.0 : 0.0);  // Never invisible.
  absl::StrAppendFormat(
      &svg_, "<rect x=\"%.1f\" y=\"%.1f\" width=\"%.1f\" height=\"%.1f\" fill=\"#%06x\"/>\n", top.x,
      bottom.y - pixels, bottom.x - top.x, pixels, color);
}

void Chart::AddLine(std::span<const Position> corners, Color color) {
  absl::StrAppendFormat(&svg_, R"(<polyline fill="none" stroke="#%06x" stroke-width="2" points=")",
                        color);
  for (const Position corner : corners) {
    const Position pixel = Pixel(corner);
    absl::StrAppendFormat(&svg_, "%.1f,%.1f ", pixel.x, pixel.y);
  }
  svg_ += "\"/>\n";
}

void Chart::AddLabelAbove(Position at, const std::string& label) {
  const Position pixel = Pixel(at);
  DrawText({pixel.x, pixel.y - 6}, R"(text-anchor="middle")", label);
}

void Chart::AddLabelBeside(Position at, double radius, const std::string& label) {
  constexpr double kLabelHeight = 14;
  constexpr double kLabelGap = 3;
  constexpr double kLetterWidth = 8;
  // Among more discs, a label that covers one would be taken for that one's.
  constexpr size_t kFewDiscs = 15;
  const Position pixel = Pixel(at);
  const double width =
      kLetterWidth * std::ranges::count_if(label, [](char byte) { return (byte & 0xC0) != 0x80; });
  const double aside = radius + kLabelGap + width / 2;
  const double above = radius + kLabelGap + kLabelHeight / 2;
  for (const bool spare_discs : {true, false}) {
    for (const Position offset : {Position{0, -above}, {0, above}, {aside, 0}, {-aside, 0}}) {
      const Box box = {{pixel.x + offset.x, pixel.y + offset.y}, width, kLabelHeight};
      if (box.middle.x - width / 2 < left_ || box.middle.x + width / 2 > kChartWidth ||
          box.middle.y < kFrameTop || box.middle.y > kFrameBottom || box.Meets(labels_) ||
          ((spare_discs || discs_.size() > kFewDiscs) && box.Meets(discs_))) {
        continue;
      }
      labels_.push_back(box);
      // First a white outline, which keeps it legible over dots.
      for (const char* paint :
           {R"(stroke="#fff" stroke-width="3" stroke-linejoin="round")", R"(fill="#111")"}) {
        const std::string attributes =
            absl::StrFormat(R"(text-anchor="middle" font-weight="bold" %s)", paint);
        DrawText({box.middle.x, box.middle.y + 4}, attributes.c_str(), label);
      }
      return;
    }
  }
}

bool Chart::Box::Meets(const std::vector<Box>& others) const {
  return std::ranges::any_of(others, [&](const Box& other) {
    return 2 * std::abs(middle.x - other.middle.x) < width + other.width &&
           2 * std::abs(middle.y - other.middle.y) < height + other.height;
  });
}

Position Chart::Pixel(Position at) const {
  return {std::lerp(left_, kFrameRight, x_.Fraction(at.x)),
          std::lerp(kFrameBottom, kFrameTop, y_.Fraction(at.y))};
}

void Chart::MatchScales() {
  const double width = kFrameRight - left_;
  const double height = kFrameBottom - kFrameTop;
  const long double per_pixel =
      std::max((x_.high - x_.low) * x_.unit / width, (y_.high - y_.low) * y_.unit / height);
  Lengthen(x_, per_pixel * width / x_.unit);
  Lengthen(y_, per_pixel * height / y_.unit);
}

void Chart::DrawAxes() {
  std::string grid;
  const int room = (kFrameRight - left_) / (WidestLabel(x_) + 3 * kDigitWidth);
  for (const Tick& tick : x_.Ticks(std::clamp(room, 2, kMostTicks))) {
    const double at = std::lerp(left_, kFrameRight, x_.Fraction(tick.value));
    absl::StrAppendFormat(&grid, "M%.1f %.1fV%.1f", at, kFrameTop, kFrameBottom);
    DrawText({at, kFrameBottom + 18}, R"(text-anchor="middle")", tick.label);
  }
  for (const Tick& tick : y_.Ticks(kMostTicks)) {
    const double at = std::lerp(kFrameBottom, kFrameTop, y_.Fraction(tick.value));
    absl::StrAppendFormat(&grid, "M%.1f %.1fH%.1f", left_, at, kFrameRight);
    DrawText({left_ - 8, at + 4}, R"(text-anchor="end")", tick.label);
  }
  absl::StrAppendFormat(&svg_,
                        "<path d=\"%s\" stroke=\"#e6e6e6\"/>\n"
                        "<path d=\"M%.1f %.1fV%.1fH%.1f\" fill=\"none\" stroke=\"#888\"/>\n",
                        grid, left_, kFrameTop, kFrameBottom, kFrameRight);
  DrawText({(left_ + kFrameRight) / 2, kChartHeight - 16}, R"(text-anchor="middle" font-size="13")",
           Abbreviate(x_.title, kTitleCharacters));
  DrawText({-(kFrameTop + kFrameBottom) / 2, 24},
           R"svg(transform="rotate(-90)" text-anchor="middle" font-size="13")svg",
           Abbreviate(y_.title, kTitleCharacters));
}

void Chart::DrawText(Position pixel, const char* attributes, const std::string& text) {
  if (text.empty()) return;
  absl::StrAppendFormat(&svg_, "<text x=\"%.1f\" y=\"%.1f\" %s>%s</text>\n", pixel.x, pixel.y,
                        attributes, EscapeXml(text));
}

}  // namespace shardmeans
