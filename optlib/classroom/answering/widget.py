"""An answer box in Jupyter: the page's own form, marked by the kernel."""

import re
from hashlib import sha256
from typing import Any

import anywidget
import traitlets

from optlib.classroom.answering.box import AnswerBox, grid, verdict
from optlib.views.page import static

SCRIPTS = ("dom.js", "work.js", "answer.js", "answer_widget.js")


class AnswerWidget(anywidget.AnyWidget):
    _esm = re.sub(r"(?m)^import .*\n", "", "\n".join(map(static, SCRIPTS)))
    _css = static("answer.css")
    form = traitlets.Unicode().tag(sync=True)
    label = traitlets.Unicode().tag(sync=True)
    typed = traitlets.Dict().tag(sync=True)  # saved with the notebook

    def __init__(self, box: AnswerBox) -> None:
        form = f'<div class="optlib-answer">{grid(box.table)}</div>'
        super().__init__(form=form, label=sha256(repr(box.spec).encode()).hexdigest()[:12])
        self.spec = box.spec
        self.on_msg(self.mark)

    def mark(self, _widget: Any, message: dict[str, str], _buffers: Any) -> None:
        self.send(verdict(self.spec, message["work"]))
