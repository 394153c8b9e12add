"""A Hypothesis strategy for a file with parts cut, repeated or overwritten."""

from hypothesis import strategies as st

SCRAPS = [
    *(bytes([byte]) for byte in b"\n\r\t ,;.:-\"'[]{}<>&*!%#\\/019e\x00\xff"),
    *(b"nan", b"inf", b"1e999", b"9" * 30, b"-1", "²".encode(), "٣".encode(), b"\xff\xfe"),
]


@st.composite
def damaged(draw, original):
    content = original.encode() if isinstance(original, str) else original
    for _ in range(draw(st.integers(1, 4))):
        start = draw(st.integers(0, len(content)))
        end = start + draw(st.sampled_from([0, 0, 1, 1, 2, 5, 20, len(content)]))
        scrap = draw(
            st.sampled_from([b"", content[start:end] * 2, *SCRAPS]) | st.binary(max_size=3)
        )
        content = content[:start] + scrap + content[end:]
    return content
