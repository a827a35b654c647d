import { element, row, table } from "../dom.js";
import { seconds } from "../time.js";
import {
  CAUSES,
  episodeLength,
  links,
  originBadges,
  outcomeBadge,
  responseBadges,
  SEIZURE_TYPES,
} from "../words.js";

export function episodeTable(episodes, zone) {
  const rows = episodes.map((episode) => {
    const standing = episode.reviews.filter((review) => !review.superseded);
    const notes = standing.map((review) =>
      element("div", element("span.quiet", review.author), review.note && `: ${review.note}`),
    );
    return row([
      element("a.moment", { href: links.episode(episode.id) }, zone.moment(seconds(episode.onset))),
      element("span.moment", episodeLength(episode)),
      element(
        ".badges",
        CAUSES[episode.cause],
        originBadges([episode.origin]),
        responseBadges(episode),
      ),
      element(".badges", outcomeBadge(episode.outcome), SEIZURE_TYPES[episode.seizure_type]),
      element(".notes", notes),
    ]);
  });
  return table(["Onset", "Duration", "Found by", "Verdict", "Reviewed by"], rows);
}
