from blockwright.editor.network.blocks import BlockItem
from blockwright.editor.network.preview import block_scene
from blockwright.editor.theme import LIGHT
from blockwright.model.files.document import Document
from blockwright.resources import EXAMPLES


def test_in_an_interfaces_picture_the_outputs_are_the_sources(qapp):
    scene = block_scene(Document.open(EXAMPLES / "boiler" / "Valve.fbt").content, LIGHT)
    [block] = [item for item in scene.items() if isinstance(item, BlockItem)]
    assert {port.figure.name for port in block.ports if port.key.is_source} == {"moved", "flow"}
