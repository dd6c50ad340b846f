#include "replay/placement/named_chart.h"

#include <algorithm>
#include <numeric>

#include "replay/figures/trace_chart.h"
#include "replay/placement/walk.h"
#include "replay/trace/summary.h"

namespace hm::placement {
namespace {

// Of the footprint. A thinner band has no room for its name.
constexpr double least_band = 0.05;
constexpr size_t longest_label = 44;

// Finds the site that has most of a page's references, if one does, by Boyer and Moore's vote.
struct PageVote {
  void add(SiteId owner) {
    if (lead == 0) site = owner;
    lead = owner == site ? lead + 1 : lead - 1;
  }

  SiteId site = unknown_site;
  uint64_t lead = 0;
};

std::vector<PageVote> owners_of_pages(const std::string& path, PageNumbering& numbering, uint64_t page_size,
                                      SiteTable& sites) {
  Walk walk(input_at(path), "--plot");
  Attribution attribution(sites, walk.info().line_size);
  std::vector<PageVote> votes;
  walk.run(
      sites, [&](const Allocation& allocation) { attribution.apply(allocation); },
      [&](const RecordBatch& batch, size_t record, Page small_page, const Tally& tally) {
        const Page page = numbering.id(batch.address[record] / page_size);
        if (page == votes.size()) votes.emplace_back();
        votes[page].add(attribution.charge(batch, record, small_page, tally));
      });
  return votes;
}

}  // namespace

Chart named_trace_chart(TraceProfile& profile, const std::string& path) {
  SiteTable sites(path, default_depth);
  PageNumbering numbering;
  const std::vector<PageVote> owners = owners_of_pages(path, numbering, profile.page_size, sites);
  std::vector<Page> held(sites.size());
  for (const PageVote& owner : owners) ++held[owner.site];
  std::vector<SiteId> named;
  for (SiteId site = 0; site < sites.size(); ++site) {
    if (held[site] >= least_band * static_cast<double>(owners.size())) named.push_back(site);
  }
  std::ranges::stable_sort(named, std::greater{}, [&](SiteId site) { return held[site]; });

  // The last band is for all others.
  std::vector<Page> starts{0};
  for (const SiteId site : named) starts.push_back(starts.back() + held[site]);
  std::vector<Page> next = starts;
  std::vector<Page> rows;
  rows.reserve(owners.size());
  for (const PageVote& owner : owners)
    rows.push_back(next[static_cast<size_t>(std::ranges::find(named, owner.site) - named.begin())]++);

  profile.activity = {};
  uint64_t time = 0;
  const std::unique_ptr<TraceSource> source = open_trace(path, {});
  source->want({});
  for (RecordBatch batch; source->read(batch);) {
    for (const uint64_t address : batch.address)
      profile.activity.touch(time++, rows.at(numbering.find(address / profile.page_size)));
  }

  Chart chart = trace_chart(profile);
  Panel& panel = chart.panels[0];
  std::vector<std::string> labels = sites.labels(named);
  labels.emplace_back("others");
  const auto page_bytes = static_cast<double>(profile.page_size);
  panel.y.label = "";
  panel.y.tics.clear();
  for (size_t band = 0; band < labels.size() && next[band] > starts[band]; ++band) {
    if (labels[band].size() > longest_label)
      labels[band].replace(longest_label - 3, std::string::npos, "...");
    const double bottom = starts[band] * page_bytes;
    const double top = next[band] * page_bytes;
    panel.y.tics.push_back({(bottom + top) / 2 / panel.y.scale.divisor,
                            labels[band] + ", " + in_mib((next[band] - starts[band]) * profile.page_size)});
    if (band > 0)
      panel.series.push_back(
          {"", Series::Shape::curve, nth_style(0), {{0, bottom}, {static_cast<double>(time), bottom}}});
  }
  panel.title = "Pages over time, by site";
  chart.across = 1;
  chart.panel_height = 2.2;
  return chart;
}

}  // namespace hm::placement
