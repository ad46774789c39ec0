"""MusicXML scores, written from a short notation."""

import re
import zipfile

ALTERS = {"": 0, "#": 1, "b": -1}
SIGNS = {
    "|:": '<barline location="left"><repeat direction="forward"/></barline>',
    ":|": '<barline location="right"><repeat direction="backward"/></barline>',
    ":|3": '<barline location="right"><repeat direction="backward" times="3"/></barline>',
    "segno": '<direction><direction-type><segno/></direction-type><sound segno="s"/></direction>',
    "coda": '<direction><direction-type><coda/></direction-type><sound coda="c"/></direction>',
    **{
        word: f"<direction><direction-type><words>{word}</words></direction-type><sound {sound}/></direction>"
        for word, sound in {
            "D.C.": 'dacapo="yes"',
            "D.S.": 'dalsegno="s"',
            "Fine": 'fine="yes"',
            "ToCoda": 'tocoda="c"',
        }.items()
    },
}


def _element(word):
    """Return the XML of a sign, of `[1` or `1]` for an ending, of `q=60`, of XML with `·` for a space, or of a note.

    A note is as in `C4`, `r` for a rest or `x` for a spoken one. `*2` gives its quarters, and `=la/li` its verses.
    Before it, `+` joins it to a chord, `~` ties it to the last, `'` makes it a grace note, and `2:` names its voice.
    """
    if word in SIGNS or word.startswith("<"):
        return SIGNS.get(word, word.replace("·", " "))
    if found := re.fullmatch(r"\[([\d,]+)|([\d,]+)\]", word):
        side, kind = ("left", "start") if found[1] else ("right", "stop")
        return f'<barline location="{side}"><ending number="{found[1] or found[2]}" type="{kind}"/></barline>'
    if word.startswith("q="):
        return f'<direction><direction-type><words>a</words></direction-type><sound tempo="{word[2:]}"/></direction>'
    voice, mark, step, sign, octave, quarters, words = re.fullmatch(
        r"(?:(\d):)?([+~']?)([A-Grx])([#b]?)(\d?)(?:\*([\d.]+))?(?:=(.*))?", word
    ).groups()
    pitch = f"<pitch><step>{step}</step><alter>{ALTERS[sign]}</alter><octave>{octave}</octave></pitch>"
    text = {"+": "<chord/>", "'": "<grace/>"}.get(mark, "") + {"r": "<rest/>", "x": "<unpitched/>"}.get(step, pitch)
    text += f"<duration>{round(12 * float(quarters or 1))}</duration>" * (mark != "'")
    text += '<tie type="stop"/>' * (mark == "~") + f"<voice>{voice or 1}</voice>"
    for verse, syllable in enumerate(words.split("/") if words else [], 1):
        kind = {(0, 0): "single", (0, 1): "begin", (1, 1): "middle", (1, 0): "end"}
        syllabic = f"<syllabic>{kind[syllable.startswith('-'), syllable.endswith('-')]}</syllabic>"
        text += f'<lyric number="{verse}">{syllabic}<text>{syllable.strip("-")}</text></lyric>' * bool(syllable)
    return f"<note>{text}</note>"


def score(parts, first_bar=1, beats=(2, 4), fifths=0, title="A song"):
    """Return a score of the parts, by their names. ` | ` divides a part's bars, and a space all else."""
    parts = {"Voice": parts} if isinstance(parts, str) else parts
    time = f"<time><beats>{beats[0]}</beats><beat-type>{beats[1]}</beat-type></time>"
    start = f"<attributes><divisions>12</divisions><key><fifths>{fifths}</fifths></key>{time}</attributes>"
    names = "".join(f'<score-part id="P{n}"><part-name>{name}</part-name></score-part>' for n, name in enumerate(parts))
    text = f'<?xml version="1.0" encoding="UTF-8"?>\n<score-partwise version="4.0">\n<work><work-title>{title}'
    text += f"</work-title></work>\n<part-list>{names}</part-list>\n"
    for n, music in enumerate(parts.values()):
        bars = [
            f'<measure number="{first_bar + at}">{start * (not at)}{"".join(map(_element, bar.split()))}</measure>'
            for at, bar in enumerate(music.split(" | "))
        ]
        text += "\n".join([f'<part id="P{n}">', *bars, "</part>\n"])
    return text + "</score-partwise>\n"


def compressed(path, text, name="score.xml"):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        rootfile = f'<container><rootfiles><rootfile full-path="{name}"/></rootfiles></container>'
        archive.writestr("META-INF/container.xml", rootfile)
        archive.writestr(name, text)
    return path
