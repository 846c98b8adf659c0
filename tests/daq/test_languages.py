"""The catalogues against the source, and finished messages against the catalogues."""

import re
import time
from collections import Counter

import pytest

from daq.language import label, title, translate, unit_label
from daq.language.catalogue import NAMES, areas, name_key
from daq.language.templates import PLACEHOLDER
from tests import untranslated
from tests.untranslated import OTHERS, entries


@pytest.mark.parametrize("language", OTHERS)
def test_the_catalogue_has_every_message_of_the_source_and_no_other(language):
    lines = untranslated.listing(language)
    assert not lines, "\n".join(["python -m tests.untranslated lists these too:", *lines])


def test_a_lost_entry_is_listed_and_so_is_a_stale_one(monkeypatch):
    files = areas("ru")
    del files["experiments"]["The slack rope reads {1:number} N."]
    files["experiments"]["The rope sings."] = files["joined"]["{1} yodels."] = "Канат поёт."
    monkeypatch.setattr(untranslated, "areas", lambda _: files)
    assert "The slack rope reads {1:number} N." in untranslated.missing_sentences("ru")
    assert {"The rope sings.", "{1} yodels."} <= set(untranslated.stale_sentences("ru"))


@pytest.mark.parametrize("language", OTHERS)
def test_entries_are_well_formed(language):
    for _, english, translation in entries(language):
        given, used = PLACEHOLDER.findall(english), PLACEHOLDER.findall(translation)
        assert [int(n) for n, _ in given] == list(range(1, len(given) + 1)), english
        assert sorted(n for n, _ in used) == [n for n, _ in given], english
        assert {kind for _, kind in given} <= {"", "number", "word", "known"}, english
        assert {kind for _, kind in used} <= {"", "text", "name", "unit"}, english
        assert all(dict(used)[n] in ("text", "name") for n, kind in given if kind == "known"), english
        options = [set(re.findall(r"--[a-z]+|\b[a-z]+_[a-z_]+\b", text)) for text in (english, translation)]
        assert translation and options[0] == options[1], english
    keys = [english for _, english, _ in entries(language)] + list(map(name_key, areas(language)[NAMES]))
    assert [key for key, count in Counter(keys).items() if count > 1] == []


def test_every_entry_is_the_one_that_its_own_sentence_finds():
    def filled(template, kinds):
        values = {"number": "-{}.5e-03", "word": "кн{}"}
        return PLACEHOLDER.sub(lambda own: values.get(kinds[own[1]], "моё имя {}").format(own[1]), template)

    for _, english, translation in entries("ru"):
        if "known" not in (kinds := dict(PLACEHOLDER.findall(english))).values():
            assert translate(filled(english, kinds), "ru") == filled(translation, kinds)


@pytest.mark.parametrize(
    ("english", "russian"),
    [
        (
            "At 1.2 s: сила is at the limit of its range. Its values are missing meanwhile.",
            "В момент 1.2 с: Канал сила находится на пределе диапазона. В это время его значения отсутствуют.",
        ),
        ("The rope went slack. It sang. Check --scenario.", "Канат ослаблялся. It sang. Проверьте --scenario."),
        ("There is no file Dr. No. 2 {1}.csv.", "Файла Dr. No. 2 {1}.csv нет."),
        ("There is no file a.csv. It sang.", "Файла a.csv нет. It sang."),
        ("force never changes.", "Сигнал канала force не меняется."),
        ("Choose from: mass, force, speed.", "Возможные варианты: mass, force, speed."),
        ("Mains hum is subtracted: 50 Hz, amplitude 3 N*m.", "Вычтена сетевая наводка: 50 Гц, амплитуда 3 Н·м."),
        (r"C:\a b\s.toml: trigger.pre: unknown key.", r"C:\a b\s.toml: trigger.pre: неизвестный ключ."),
        ("peak force against load mass", "Зависимость: максимальное усилие — масса груза"),
    ],
)
def test_joined_and_nested_messages_keep_the_users_text(english, russian):
    assert (translate(english, "ru"), translate(english, "en")) == (russian, english)


@pytest.mark.parametrize(
    "text", ["", " ", "load_mass", "Mind the frequency.", "Note: force", "Lean against the wall", "Привет. Пока."]
)
def test_unknown_text_comes_back_unchanged(text):
    assert translate(text, "ru") == text


def test_a_refusal_that_pydantic_words_is_translated(tenzo):
    refusal = tenzo.refusal("theory", "hoist", "--stand", "hoist", "--set", "load_mass=-1").strip()
    assert translate(refusal, "ru") == 'Error: --set load_mass: должно быть больше 0 кг; задано "-1".'


def test_no_text_is_slow():
    translate("Warnings", "ru")
    for piece in ("a: ", "At 1 s: ", "a. ", "a, b: c (d) and e is f. ", "1 ", ": ", ", line 1: ", "a or b, "):
        for count in (3900 // len(piece), 10**5):
            start = time.process_time()
            translate(piece * count + "The signal is constant.", "ru")
            assert time.process_time() - start < 0.5, piece


def test_names_units_and_titles():
    assert [label("peak_force", own) for own in ("en", "ru")] == ["peak force", "максимальное усилие"]
    assert label("austenite.shear_modulus", "ru") == "аустенит: модуль сдвига"
    assert (label("falls", "ru"), label("falls", "ru", "table")) == ("число ветвей каната", "падения груза")
    assert [label(own, "ru") for own in ("my_own", "0.05", "5 min")] == ["my own", "0.05", "5 min"]
    assert [unit_label("N*m", own) for own in ("en", "ru")] == ["N·m", "Н·м"]
    assert [unit_label(own, "ru") for own in ("1e-3 kg*m^2", "1", "lbf/s")] == ["1e-3 кг·м²", "", "lbf/s"]
    assert (title("Passes at rising speeds", "ru"), title("Rig 2: Loop", "ru")) == (
        "Проходы с возрастающей скоростью",
        "Rig 2: Loop",
    )
