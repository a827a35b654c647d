import { getBlob } from "./api.js";
import { complain, element, toast } from "./dom.js";

const KEPT_MS = 60_000;

/** Fetched rather than linked, so that a refusal is shown with its reason. */
export async function download(wearer, file, query) {
  toast("Preparing the download…");
  try {
    const { blob, name } = await getBlob(`/wearers/${wearer}/${file}`, query);
    const href = URL.createObjectURL(blob);
    element("a", { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), KEPT_MS);
    toast(`Downloaded ${name}`);
  } catch (error) {
    complain(error);
  }
}
