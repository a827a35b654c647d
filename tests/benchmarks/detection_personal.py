"""Personalizing on each patient's earlier seizures, tested on their later ones.

Arguments: a folder of annotated EDF, and the folder that `ictaphone train` wrote from it. Each
patient starts from the fold's model that never saw them. Takes about six minutes.
"""

import sys
from pathlib import Path

from ictaphone.detection import load_model
from ictaphone.errors import IctaphoneError
from ictaphone_cloud.training.corpus import patients, read_corpus
from ictaphone_cloud.training.outcomes import Tally
from ictaphone_cloud.training.personal import in_order, personalize_model, score

STRANGERS = 10
"""Clips of unseen people without epilepsy, standing in for a patient's ordinary days."""


def brief(outcomes):
    tally = Tally(outcomes)
    alarms = f"{tally.false_alarms} false alarms in {tally.other_h:.2f} h"
    found = f"{tally.sensitivity:.0%} found ({tally.found} of {tally.seizures})"
    delay = f" after {tally.median_delay_s:.0f} s" if tally.found else ""
    return f"{found}{delay}, {alarms}" if tally.seizures else alarms


def main(folder, trained):
    clips = read_corpus(folder, print)
    folds = [load_model(path) for path in sorted(trained.glob("fold-*.tflite"))]
    ill, totals = patients(clips), {}
    for number, person in enumerate(ill):
        own = in_order([clip for clip in clips if clip.person == person])
        seizures = [at for at, clip in enumerate(own) if clip.seizures]
        if len(seizures) < 3:
            continue
        split = seizures[(len(seizures) + 1) // 2]
        earlier, later = own[:split], own[split:]
        parent = next(model for model in folds if own[0].fingerprint not in model.card.people)
        try:
            model, verdict = personalize_model(parent, earlier)[0], "adapted"
        except IctaphoneError:
            model, verdict = parent, "refused"
        unseen = [
            clip
            for clip in clips
            if clip.person not in ill
            and clip.fingerprint not in parent.card.people
            and clip.recording.duration_s < 900
        ]
        strangers = unseen[number % 5 :: max(len(unseen) // STRANGERS, 1)]
        for name, one in (("general", parent), ("personal", model)):
            outcomes = score(one, later, later, "balanced").outcomes
            print(f"{person} ({verdict}), {name}: {brief(outcomes)}", flush=True)
            totals.setdefault(f"{name}, later recordings", []).extend(outcomes)
            outcomes = score(one, strangers, strangers, "balanced").outcomes
            totals.setdefault(f"{name}, other people's EEG", []).extend(outcomes)
    for name, outcomes in totals.items():
        print(f"{name}: {brief(outcomes)}")
    print("(target for personal: 87% found at 1 false alarm in 24 h)")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*map(Path, sys.argv[1:]))
