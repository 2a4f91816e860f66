"""Light and dark colours. Series take Okabe and Ito's palette, which colour-blind readers can tell apart."""

from dataclasses import dataclass

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QGuiApplication, QPalette
from PySide6.QtWidgets import QApplication

ALARM = "#B3261E"


@dataclass(frozen=True)
class Theme:
    window: str
    card: str
    border: str
    text: str
    muted: str
    #: For what is disabled.
    faint: str
    accent: str
    accent_wash: str
    caution: str
    caution_wash: str
    series: tuple[str, ...]

    def colour(self, index: int) -> str:
        return self.series[index % len(self.series)]


THEMES = {
    "light": Theme(
        window="#F1F3F6",
        card="#FFFFFF",
        border="#D5DBE3",
        text="#1B2430",
        muted="#5A6574",
        faint="#A3ACB8",
        accent="#0072B2",
        accent_wash="#DFEEF8",
        caution="#7A4B00",
        caution_wash="#FFF1CF",
        series=("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"),
    ),
    "dark": Theme(
        window="#13171C",
        card="#1D232B",
        border="#38424F",
        text="#E6EAF0",
        muted="#9CA7B6",
        faint="#5C6776",
        accent="#56B4E9",
        accent_wash="#1C3A4E",
        caution="#FFD37A",
        caution_wash="#42340F",
        series=("#56B4E9", "#E69F00", "#009E73", "#CC79A7", "#F0E442", "#D55E00", "#FFFFFF"),
    ),
}

_STYLE = """
QFrame#card, QTabWidget::pane {{ background: {card}; border: 1px solid {border}; border-radius: 6px; }}
QTabBar::tab {{ padding: 6px 10px; color: {muted}; border-bottom: 2px solid transparent; }}
QTabBar::tab:selected {{ color: {text}; border-bottom-color: {accent}; }}
QTabBar::tab:hover {{ color: {text}; }}
QLabel#muted {{ color: {muted}; }}
QLabel#caution {{ color: {caution}; }}
QLabel#strong {{ font-weight: bold; }}
QLabel#heading {{ font-size: 12pt; font-weight: bold; }}
QLabel#hero {{ font-size: 26pt; font-weight: bold; }}
QLabel#badge {{ color: {caution}; background: {caution_wash}; border: 1px solid {caution};
    border-radius: 4px; padding: 3px 8px; font-weight: bold; }}
QPushButton {{ background: {card}; border: 1px solid {border}; border-radius: 5px; padding: 6px 10px; }}
QPushButton:hover, QPushButton:focus {{ border-color: {accent}; }}
QPushButton:pressed, QPushButton:checked {{ background: {accent_wash}; }}
QPushButton::menu-indicator {{ width: 0; }}
QPushButton#primary {{ background: {accent}; border-color: {accent}; color: {card}; font-weight: bold; }}
QPushButton#primary:focus, QPushButton#primary:hover {{ border-color: {text}; }}
QPushButton#safe {{ background: {alarm}; border-color: {alarm}; color: white; font-weight: bold;
    font-size: 11pt; padding: 9px 16px; }}
QPushButton:disabled, QPushButton#primary:disabled, QPushButton#safe:disabled {{
    background: transparent; border-color: {border}; color: {faint}; }}
QProgressBar {{ background: {border}; border: none; border-radius: 3px; min-height: 6px; max-height: 6px; }}
QProgressBar::chunk {{ background: {accent}; border-radius: 3px; }}
QFrame#prompt {{ background: {accent_wash}; border: 1px solid {accent}; border-radius: 6px; }}
QFrame#notice {{ background: {accent_wash}; border: 1px solid {border}; border-radius: 6px; }}
QFrame#notice[warns="true"] {{ background: {caution_wash}; border-color: {caution}; }}
QCheckBox::indicator:unchecked, QListView::indicator:unchecked {{ border: 1px solid {muted};
    border-radius: 2px; background: {card}; }}
QFrame#alarm {{ background: {alarm}; border: 3px solid {alarm}; border-radius: 6px; }}
QFrame#alarm[lit="true"] {{ border-color: #F0E442; }}
QFrame#alarm QLabel {{ color: white; font-size: 13pt; font-weight: bold; }}
QFrame#alarm QLabel#advice {{ font-size: 11pt; font-weight: normal; }}
QFrame#prompt QLabel {{ font-size: 11pt; }}
QLineEdit, QPlainTextEdit {{ border: 1px solid {faint}; border-radius: 4px; padding: 4px; }}
QLineEdit:focus, QPlainTextEdit:focus {{ border-color: {accent}; }}
QAbstractSpinBox {{ min-height: 22px; }}
QComboBox {{ min-height: 20px; }}
QTableView {{ border: none; }}
QTableView::item {{ padding: 0 5px; }}
QTableView::item:selected {{ background: {accent_wash}; color: {text}; }}
QFrame#large QLabel#muted, QFrame#large QPushButton {{ font-size: 11pt; }}
QFrame#large QLabel#heading {{ font-size: 14pt; }}
QHeaderView::section {{ background: {card}; color: {muted}; border: none; padding: 4px 8px;
    border-bottom: 1px solid {border}; }}
QDialogButtonBox {{ dialogbuttonbox-buttons-have-icons: 0; }}
QSplitter::handle {{ background: transparent; }}
QToolTip {{ background: {card}; color: {text}; border: 1px solid {border}; }}
"""


def apply_theme(name: str) -> Theme:
    """`name` is "light" or "dark"; anything else follows the system."""
    system_is_dark = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
    theme = THEMES.get(name, THEMES["dark" if system_is_dark else "light"])
    role = QPalette.ColorRole
    palette = QPalette(QColor(theme.card), QColor(theme.window))
    for roles, colour in (
        ((role.WindowText, role.Text, role.ButtonText, role.ToolTipText), theme.text),
        ((role.Base, role.HighlightedText), theme.card),
        ((role.AlternateBase,), theme.window),
        ((role.Highlight, role.Accent, role.Link), theme.accent),
        ((role.PlaceholderText,), theme.muted),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(theme.faint))
    QApplication.setPalette(palette)
    return theme


def style_sheet(theme: Theme) -> str:
    return _STYLE.format(alarm=ALARM, **vars(theme))
