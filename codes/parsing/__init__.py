"""What all readers share: rows, comments, trees, what a file holds, and what that means."""

from codes.parsing._comments import apply_comments
from codes.parsing._content import (
    COMMENT,
    Content,
    Contradiction,
    check_dense_shape,
    check_shape,
    is_other_section,
    numbered_lines,
    ones_at,
    pick,
    require_default_signs,
    role_in_file_name,
    simplified,
)
from codes.parsing._layouts import interpret
from codes.parsing._printouts import (
    fill_blank_zeros,
    from_algebra,
    is_algebra,
    is_page,
    page_text,
    without_prose,
)
from codes.parsing._rows import Heading, Row, as_bits, scan
from codes.parsing._trees import MAX_DEPTH, is_json, is_yaml, parse_tree
