"""Themes, remembered panels, and the consistency of the commands."""

from collections import Counter

import pytest
from PySide6.QtCore import QPoint, QRect, Qt
from PySide6.QtWidgets import QLineEdit, QToolButton

from blockwright.editor.dialogs import ask_text
from blockwright.editor.theme import DARK, LIGHT, icon, theme
from blockwright.editor.workbench.welcome import examples
from support.editor import dialog, double_click, open_page, press_keys, trigger


def dock(window, title):
    return next(each for each in window.panels.docks if each.windowTitle() == title)


def luminance(color):
    linear = [part / 12.92 if part <= 0.04045 else ((part + 0.055) / 1.055) ** 2.4 for part in color.getRgbF()[:3]]
    return 0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2]


@pytest.mark.parametrize("colors", [LIGHT, DARK], ids=["light", "dark"])
def test_every_colour_of_text_has_the_contrast_that_wcag_aa_asks(colors):
    inks = "text muted accent event data adapter error warning success keyword type_name function number string comment"
    pairs = [(ink, paper) for ink in inks.split() for paper in ("panel", "canvas")] + [("on_accent", "accent")]
    for ink, paper in pairs:
        low, high = sorted(luminance(getattr(colors, token)) + 0.05 for token in (ink, paper))
        assert high / low >= 4.5, (ink, paper)


def test_the_theme_reaches_panels_canvas_and_icons_and_is_remembered(new_window, boiler):
    def brightness(window):
        glyph = icon("square").pixmap(16, 16).toImage().pixelColor(8, 8)
        widgets = (window.pages.view, dock(window, "Inspector"))
        return [
            each.grab().toImage().pixelColor(4, each.height() // 2).lightnessF() > 0.5 for each in widgets
        ], glyph.lightnessF() > 0.5

    window = new_window()
    open_page(window, boiler / "Boiler.fbt")
    assert brightness(window) == ([True, True], False)
    trigger(window, "Dark Theme")
    assert brightness(window) == ([False, False], True)
    window.shut_down()
    theme.use(LIGHT)
    new_window()
    assert theme.colors is DARK


def test_panels_are_remembered_and_can_be_reset(new_window):
    window = new_window()
    trigger(window, "Library")
    window.addDockWidget(Qt.DockWidgetArea.LeftDockWidgetArea, dock(window, "Inspector"))
    press_keys("Ctrl+Q")

    window = new_window()
    assert not dock(window, "Library").isVisible()
    assert window.dockWidgetArea(dock(window, "Inspector")) == Qt.DockWidgetArea.LeftDockWidgetArea
    trigger(window, "Reset Panels")
    assert dock(window, "Library").isVisible()
    assert window.dockWidgetArea(dock(window, "Inspector")) == Qt.DockWidgetArea.RightDockWidgetArea


@pytest.mark.parametrize("name", ["Boiler.fbt", "Controller.fbt"])
def test_no_two_commands_share_a_shortcut_in_any_view(window, boiler, name):
    page = open_page(window, boiler / name)
    for index in range(page.switcher.count()):
        page.switcher.setCurrentIndex(index)
        keys = Counter(key.toString() for action in set(window.all_commands()) for key in action.shortcuts())
        assert [key for key, number in keys.items() if number > 1] == []


def test_the_window_fits_a_small_laptop_in_every_view(window, boiler):
    page = open_page(window, boiler / "Controller.fbt")
    for index in range(page.switcher.count()):
        page.switcher.setCurrentIndex(index)
    least = window.minimumSizeHint()
    assert least.width() <= 1280 and least.height() <= 680


def test_the_panels_of_a_run_are_not_remembered_beyond_it(new_window, boiler):
    first = new_window()
    open_page(first, boiler / "Boiler.fbt")
    press_keys("F8")
    assert not dock(first, "Run").isHidden()
    first.shut_down()
    assert dock(new_window(), "Run").isHidden()


def test_the_page_gets_the_whole_window_and_the_panels_come_back(new_window, boiler):
    window = new_window()
    open_page(window, boiler / "Boiler.fbt")
    size, tabs = window.pages.size(), window.pages.tabBar()
    double_click(tabs, tabs.tabRect(tabs.currentIndex()).center())
    assert window.pages.width() == window.width()
    press_keys("Ctrl+M")
    assert window.pages.size() == size
    press_keys("Ctrl+M")
    window.shut_down()
    assert dock(new_window(), "Project").isVisible()


def test_a_refusal_squashes_no_field_and_goes_with_the_next_key(window):
    form = ask_text(window, "Name", "Any name.", "", "Take", lambda _: "That will not do. " * 20)
    dialog(window)
    press_keys("Return")
    field = form.findChild(QLineEdit)
    assert field.height() >= field.sizeHint().height()
    press_keys("A")
    assert not form.refusal.text()


@pytest.mark.parametrize("name", ["Light Theme", "Dark Theme"])
def test_the_button_for_tools_that_do_not_fit_can_be_seen(qtbot, window, boiler, name):
    open_page(window, boiler / "Controller.fbt")
    trigger(window, name)
    window.setFixedSize(760, 600)
    qtbot.wait(1)
    buttons = [each for each in window.findChildren(QToolButton, "qt_toolbar_ext_button") if each.isVisible()]
    assert buttons
    for button in buttons:
        image = window.grab(QRect(button.mapTo(window, QPoint()), button.size())).toImage()
        shades = [image.pixelColor(x, y).lightness() for x in range(image.width()) for y in range(image.height())]
        paper = Counter(shades).most_common(1)[0][0]
        assert sum(abs(shade - paper) > 50 for shade in shades) >= 8


def test_each_example_has_a_summary_of_its_own():
    summaries = {example.name: example.summary for example in examples()}
    assert summaries["Safety"] == "What can fail in the boiler, and how often"
    assert len(set(summaries.values())) == len(summaries)
    assert not [text for text in summaries.values() if not text or "=" in text]
