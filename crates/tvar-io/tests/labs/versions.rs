//! MAT files of every version.

use std::io::Write;

use hdf5_pure::{AttrValue, FileBuilder, GroupBuilder};

use crate::write::{Mat, Variables, mat5_file};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Version {
    Five,
    BigEndian,
    Compressed,
    Hdf5,
}

pub fn mat_file(variables: &Variables, version: Version) -> Vec<u8> {
    match version {
        Version::Five => mat5_file(variables, false, |plain| plain),
        Version::BigEndian => mat5_file(variables, true, |plain| plain),
        Version::Compressed => mat5_file(variables, false, compress),
        Version::Hdf5 => hdf5_file(variables),
    }
}

fn compress(element: Vec<u8>) -> Vec<u8> {
    let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), Default::default());
    encoder.write_all(&element).unwrap();
    let packed = encoder.finish().unwrap();
    [&15u32.to_le_bytes()[..], &(packed.len() as u32).to_le_bytes(), &packed].concat()
}

fn hdf5_file(variables: &Variables) -> Vec<u8> {
    let mut file = FileBuilder::new();
    let mut writer = Mat73 { references: file.create_group("#refs#"), count: 0 };
    let [(name, Mat::Structs(names, elements))] = &variables[..] else { panic!("not one struct") };
    let mut group = file.create_group(name);
    writer.fill(&mut group, names, elements);
    file.add_group(group.finish());
    file.add_group(writer.references.finish());
    file.with_userblock(512);
    file.with_userblock_content(format!("{:124}\0\x02IM", "MATLAB 7.3 MAT-file").as_bytes());
    file.finish().unwrap()
}

struct Mat73 {
    references: GroupBuilder,
    count: usize,
}

impl Mat73 {
    fn fill(&mut self, group: &mut GroupBuilder, names: &[&str], elements: &[Vec<Mat>]) {
        for (field, name) in names.iter().enumerate() {
            match elements {
                [element] => match &element[field] {
                    Mat::Structs(names, elements) => {
                        let mut inner = group.create_group(name);
                        self.fill(&mut inner, names, elements);
                        group.add_group(inner.finish());
                    }
                    value => add_array(group, name, value),
                },
                _ => {
                    let paths: Vec<String> =
                        elements.iter().map(|element| self.refer(&element[field])).collect();
                    let paths: Vec<&str> = paths.iter().map(String::as_str).collect();
                    group.create_dataset(name).with_path_references(&paths);
                }
            }
        }
    }

    fn refer(&mut self, value: &Mat) -> String {
        self.count += 1;
        add_array(&mut self.references, &self.count.to_string(), value);
        format!("#refs#/{}", self.count)
    }
}

fn add_array(group: &mut GroupBuilder, name: &str, value: &Mat) {
    let array = group.create_dataset(name);
    let (class, array) = match value {
        Mat::Number(number) => ("double", array.with_f64_data(&[*number]).with_shape(&[1, 1])),
        Mat::Text(text) => ("char", array.with_u16_data(&text.encode_utf16().collect::<Vec<_>>())),
        Mat::Singles(size, values) => {
            let shape: Vec<u64> = size.iter().rev().map(|&len| len as u64).collect();
            let chunk: Vec<u64> = shape.iter().map(|len| len.div_ceil(2)).collect();
            let values: Vec<f32> = values.iter().map(|&value| value as f32).collect();
            (
                "single",
                array.with_f32_data(&values).with_shape(&shape).with_chunks(&chunk).with_deflate(3),
            )
        }
        _ => ("double", array.with_u64_data(&[0, 0]).set_attr("MATLAB_empty", AttrValue::U8(1))),
    };
    array.set_attr("MATLAB_class", AttrValue::AsciiString(class.into()));
}
