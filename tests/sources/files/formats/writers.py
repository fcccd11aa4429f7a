"""Small files in each format, and reading them back."""

import io
import zipfile
from datetime import date

import openpyxl
import xlwt

from comove.sources.files.reader import read_files
from comove.sources.series import Unavailable
from tests.project import by_date

NAMESPACES = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
)


def read(path, series_id="AAA"):
    (series,) = read_files([path], [series_id], date(2026, 1, 1))
    return series


def pairs(path, series_id="AAA"):
    series = read(path, series_id)
    assert not isinstance(series, Unavailable), series
    return [(f"{day:%Y-%m-%d}", float(value)) for day, value in by_date(series.latest).items()]


def saved(path, content):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def zipped(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def xlsx(rows, number_format="General"):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.active.title = "Data"
    for row in rows:
        book.active.append(row)
    for cell in book.active["B"]:
        cell.number_format = number_format
    book.save(stream)
    return stream.getvalue()


def xls(rows, number_format="General", *, from_1904=False):
    book, stream = xlwt.Workbook(), io.BytesIO()
    book.dates_1904 = from_1904
    page = book.add_sheet("Data")
    dated, plain = xlwt.easyxf(num_format_str="YYYY-MM-DD"), xlwt.easyxf(num_format_str=number_format)
    for line, row in enumerate(rows):
        for column, cell in enumerate(row):
            if cell == "#N/A":
                page.row(line).set_cell_error(column, 0x2A)
            else:
                page.write(line, column, cell, dated if isinstance(cell, date) else plain)
    book.save(stream)
    return stream.getvalue()


def ods(rows, number_format="General"):
    def cell(value):
        if isinstance(value, date):
            return f'<table:table-cell office:value-type="date" office:date-value="{value}"/>'
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'
        kind = "percentage" if number_format.endswith("0%") else "float"
        return f'<table:table-cell office:value-type="{kind}" office:value="{value}"/>'

    # As LibreOffice pads a sheet to its edges.
    blanks = '<table:table-cell table:number-columns-repeated="16000"/>'
    body = "".join(f"<table:table-row>{''.join(map(cell, row))}{blanks}</table:table-row>" for row in rows)
    return ods_of(f'{body}<table:table-row table:number-rows-repeated="1048000">{blanks}</table:table-row>')


def ods_of(body):
    table = f'<office:spreadsheet><table:table table:name="Data">{body}</table:table></office:spreadsheet>'
    content = f"<office:document-content {NAMESPACES}><office:body>{table}</office:body></office:document-content>"
    return zipped({"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "content.xml": content})


def gdt(structure, observations="<obs>1.5</obs><obs>NA</obs><obs>2</obs><obs>3</obs>", doctype=""):
    variables = '<variables count="1"><variable name="aaa" label="Made up"/></variables>'
    body = f"<gretldata {structure}>{variables}<observations>{observations}</observations></gretldata>"
    return f'<?xml version="1.0"?>\n{doctype}{body}'.encode()
