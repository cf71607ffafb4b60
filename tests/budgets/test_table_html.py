from budgets.sheets.table_html import cell_html
from budgets.sheets.tables import out


def test_a_number_stays_with_its_unit_and_markup_stays_text():
    assert cell_html(out("<b>2 sets of 200 g"), {}) == '&lt;b&gt;2 sets of <span class="amount">200 g</span>'
