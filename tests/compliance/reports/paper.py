"""Reading a PDF back with PDFium, which shares no code with the library that wrote it."""

from contextlib import closing
from io import BytesIO

import pypdfium2
from PIL import Image

from compliance import procedures
from compliance.reports.pdf import report_bytes


def printed(inspection, paper=None):
    return report_bytes(inspection, procedures.evaluate(inspection), paper)


def each_page(data, read):
    with closing(pypdfium2.PdfDocument(data)) as document:
        return [read(page) for page in document]


def texts(data):
    """Each page's text, with single spaces."""
    return each_page(data, lambda page: " ".join(page.get_textpage().get_text_range().split()))


def page_with(data, title):
    """The text of the sheets whose bookmark starts with `title`, and the rest of their last pages."""
    with closing(pypdfium2.PdfDocument(data)) as document:
        marks = [(mark.get_title(), mark.get_dest().get_index()) for mark in document.get_toc()]
    pages = texts(data)
    ends = [page for _, page in marks[1:]] + [len(pages)]
    found = [
        (name, " ".join(pages[first : last + 1])) for (name, first), last in zip(marks, ends, strict=True)
    ]
    return " ".join(text[text.index(name) :] for name, text in found if name.startswith(title))


def body_letters(data):
    """All that is printed between the margins, without white space, however it was wrapped."""

    def body(page):
        return page.get_textpage().get_text_bounded(0, 57, page.get_width(), page.get_height() - 70)

    return "".join("".join(each_page(data, body)).split())


def letters_off_the_page(data, margin=20):
    def outside(page):
        text, (width, height) = page.get_textpage(), page.get_size()
        boxes = [text.get_rect(n) for n in range(text.count_rects())]
        return [
            b for b in boxes if min(b[0], b[1]) < margin or b[2] > width - margin or b[3] > height - margin
        ]

    return [box for boxes in each_page(data, outside) for box in boxes]


def photo(orientation=1, size=(80, 40), kind="JPEG"):
    """Black on the left and white on the right, as it is stored."""
    image, exif, output = Image.new("RGB", size, "white"), Image.Exif(), BytesIO()
    image.paste("black", (0, 0, size[0] // 2, size[1]))
    exif[0x0112] = orientation
    image.save(output, kind, exif=exif)
    return output.getvalue()
