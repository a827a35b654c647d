import { get } from "./api.js";
import { element, row, table } from "./dom.js";
import { seconds, Zone } from "./time.js";
import { sentence } from "./words.js";

const LIMIT = 200;

export async function auditPage({ query, signal, showBar }) {
  const entries = await get("/audit", { limit: LIMIT, before: query.get("before") }, signal);
  showBar(["Audit log"]);
  const zone = new Zone("UTC");
  const rows = entries.map(({ time, user, address, action, wearer, detail }) =>
    row([zone.moment(seconds(time)), user, address, sentence(action), wearer, detail]),
  );
  const older = entries.length === LIMIT && `#/audit?before=${entries.at(-1).id}`;
  return element(
    ".page",
    element(
      ".heading",
      element("h1", "Audit log"),
      element("span.quiet", "Who saw what, the latest first"),
    ),
    element(".card", table(["Time", "User", "Address", "Action", "Wearer", "Detail"], rows)),
    older && element(".ways", element("a.button", { href: older }, "Older")),
  );
}
